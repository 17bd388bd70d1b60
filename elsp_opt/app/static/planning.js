// Starting a search for a plan, watching it, and the what-ifs that call for another.

import { h } from "./dom.js";
import { change, configure, go, isSearching, link, Refusal, scenarioPath, search, send, state } from "./store.js";
import { button, chip, dateInput, empty, field, form, input, openDialog, select, tick, waiting } from "./ui.js";
import { code, counted, isoOf, LISTED_WHAT_IFS, money, named, plain, settingText } from "./words.js";

const PHASES = { preparing: "Preparing the search", searching: "Searching", bounding: "Proving a lower bound" };
const FREEZES = [
  ["", "Nothing"],
  ["1d", "The first day"],
  ["2d", "2 days"],
  ["3d", "3 days"],
  ["1w", "A week"],
  ["2w", "2 weeks"],
];
const EFFORTS = [
  ["", "As long as usual"],
  ["5", "5 seconds"],
  ["30", "30 seconds"],
  ["120", "2 minutes"],
  ["600", "10 minutes"],
];

export function effortField(given, least = 0) {
  const efforts = EFFORTS.filter(([seconds]) => !seconds || seconds >= least);
  return field("Search for", select("time-limit", given["time-limit"] ?? "", efforts));
}

export const filledIn = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));

export async function makePlan(choices = state.project.plan_form, afresh = false, pin = []) {
  await search({ kind: "plan", form: choices, afresh, pin });
  if (state.route.screen !== "scenarios") await go(link("board"));
}

export function planDialog({ afresh: usual = false } = {}) {
  const { plan_form: given, followed, edited } = state.project;
  openDialog({
    title: "Plan again",
    action: "Plan",
    body: (values) => {
      const isAfresh = "time-limit" in values ? values.afresh : usual;
      return [
        h(
          "p",
          isAfresh
            ? "The present plan and its pins are set aside. Undo brings them back."
            : "Pinned runs stay. The others stay too, unless a change is worth the trouble.",
        ),
        field(
          "Freeze",
          select("freeze", given.freeze ?? "", FREEZES, { disabled: Boolean(isAfresh) }),
          "Runs that start within this time stay as they are.",
        ),
        effortField(given),
        edited.length > 0 &&
          !isAfresh &&
          tick("pin", true, `Pin the ${counted(edited.length, "run")} that I have edited`),
        tick("afresh", usual, "Start afresh"),
        followed && h("p.note", "The plan follows your wheel."),
      ];
    },
    submit: ({ afresh, pin, ...choices }) => makePlan(filledIn(choices), Boolean(afresh), pin ? edited : []),
  });
}

export const firstPlanForm = () =>
  form(
    (values) => makePlan(filledIn(values)),
    { class: "fields" },
    effortField(state.project.plan_form),
    h("button.primary", { disabled: isSearching() }, "Make the plan"),
  );

/** What a screen that needs a plan shows without one. */
export function noPlan() {
  if (isSearching() && state.project.search.kind === "plan") return waiting("The plan will appear here.");
  return empty("There is no plan yet", "It is made from your files and your answers under Data.", firstPlanForm());
}

export function searchBanner({ kind, here, running, stopping, event, failure, currency }) {
  const stop = () => send("api/stop");
  if (!running) {
    // The wheel's screen shows its own questions.
    return (
      !(kind === "wheel" && state.route.screen === "wheel") &&
      h(
        "div.banner.failed",
        { key: "search", role: "alert" },
        h("p", failure.map(({ message }) => plain(message)).join(" ")),
        button("Dismiss", stop),
      )
    );
  }
  const { phase = "preparing", share, cost, bound } = event ?? {};
  const per = kind === "wheel" ? " per time unit" : "";
  const figures = [
    cost != null && `cost so far ${money(cost, currency)}${per}`,
    bound != null && `lower bound ${money(roundedDown(bound), currency)}${per}`,
    timeLeft(phase, share),
  ];
  const detail =
    phase === "preparing"
      ? "The very first one is compiled, which takes about a minute."
      : figures.filter(Boolean).join(", ");
  return h(
    "div.banner.searching",
    { key: "search" },
    h("strong", stopping ? "Stopping" : PHASES[phase], here ? "" : " for another scenario"),
    h("progress", { key: phase, "aria-label": "Progress", ...(phase !== "preparing" && { value: share }) }),
    h("p", detail),
    button(cost == null ? "Stop" : "Stop and keep the best", stop, { disabled: stopping }),
  );
}

let pace = {};

/** From how far the phase has come since this page first saw it. */
function timeLeft(phase, share) {
  if (phase !== pace.phase || share < pace.share) pace = { phase, first: share, since: Date.now() };
  pace.share = share;
  const seconds = (((Date.now() - pace.since) / 1000) * (1 - share)) / (share - pace.first);
  if (!(share - pace.first > 0.02 && seconds > 3)) return null;
  return `about ${seconds > 90 ? `${Math.round(seconds / 60)} minutes` : `${Math.ceil(seconds / 5) * 5} seconds`} left`;
}

function roundedDown(value) {
  const unit = value >= 100 || value <= 0 ? 1 : 10 ** (Math.floor(Math.log10(value)) - 2);
  return Math.floor(value / unit) * unit;
}

/** Go on in a copy of this scenario, with a change of its settings if there is one. */
export async function copyScenario(name, screen, change) {
  const { scenario } = await send(`${scenarioPath()}/copy`, { name: name.slice(0, 80), change });
  await go(link(screen, scenario));
}

/** The change that adds an item to a list, or replaces a figure. */
export const whatIf = (name, value) => ({
  kind: "configure",
  label: settingText(name, value).slice(0, 200),
  add: { [name]: value },
  remove: Array.isArray(value) ? [] : [name],
});

/** With a name for its `scenario`, it is tried in a new one unless the planner declines. */
function whatIfDialog(title, body, settingOf, scenario) {
  openDialog({
    title,
    action: "Add and plan again…",
    second: "Only add",
    body: () => [body(), tick("apart", Boolean(scenario), "In a new scenario, to compare it with this plan")],
    async submit(values) {
      const own = whatIf(...settingOf(values));
      await (values.apart
        ? copyScenario(values.reason?.trim() || scenario || own.label, "scenarios", own)
        : change(own));
      if (!values.second) planDialog();
    },
  });
}

export const productChoices = (products) => products.map((one) => [one.name, named(one)]);

const spanFields = (lines, line, from, to, example) => [
  field("Line", select("line", line, [...lines.map(({ name }) => [name, name]), ["", "Every line"]])),
  field("From", dateInput("from", from, { timed: true, required: true })),
  field("To", dateInput("to", to, { timed: true, required: true })),
  field("Reason", input("reason", "", { maxlength: 80, placeholder: `such as ${example}` }), "The board shows it."),
];

function spanOf({ line, from, to, reason }) {
  if (isoOf(to) <= isoOf(from)) throw new Refusal("“To” must be later than “From”.");
  return [`${line},${isoOf(from)},${isoOf(to)}${reason.trim() && `,${reason.trim()}`}`];
}

export const closureDialog = (lines, line, day) =>
  whatIfDialog(
    "Close a line",
    () => spanFields(lines, line, `${day}T00:00`, `${day}T23:59`, "maintenance"),
    (values) => ["closed", spanOf(values)],
  );

export const shiftDialog = (lines, line, from, to) =>
  whatIfDialog(
    "Add an extra shift",
    () => [
      spanFields(lines, line, from, to, "overtime"),
      h("p.note", "The plan uses these hours where they help. Their wages are not in its cost."),
    ],
    (values) => ["extra-shift", spanOf(values)],
    "Extra shift",
  );

export function orderDialog(products, product, day) {
  whatIfDialog(
    "Add an order",
    () => [
      field("Product", select("product", product, productChoices(products))),
      field("Due on", dateInput("day", day, { required: true })),
      field(
        "Quantity",
        input("quantity", "", { type: "number", min: 0, step: "any", required: true }),
        "Like any order it first uses up the forecast of its period.",
      ),
    ],
    ({ product, day, quantity }) => ["order", [`${product},${isoOf(day)},${quantity}`]],
  );
}

export function forecastDialog(products) {
  whatIfDialog(
    "Change the forecast",
    () => [
      field("Product", select("product", "", [["", "All products"], ...productChoices(products)])),
      field(
        "More, in %",
        input("percent", 10, { type: "number", min: -100, step: "any", required: true }),
        "Under zero for less.",
      ),
    ],
    ({ product, percent }) => [`scale.forecast${product && `:${product}`}`, (100 + Number(percent)) / 100],
  );
}

export const isWhatIf = (name) => LISTED_WHAT_IFS.includes(name) || name.startsWith("scale.forecast");

/** A chip for each of these settings, or for each item of a list. */
export function settingChips(names) {
  const { settings } = state.project;
  const chipOf = (name, value, rest) => {
    const text = code(settingText(name, value));
    return chip(text, () => configure(`Removed “${text}”`, rest.length ? { [name]: rest } : {}, [name]));
  };
  return h(
    "ul.chips",
    names.map((name) => {
      const values = [settings[name]].flat();
      return values.map((value) =>
        chipOf(
          name,
          value,
          values.filter((other) => other !== value),
        ),
      );
    }),
  );
}
