// A repeating wheel for a line or the plant: its form, its report, and whether the dated plan follows it.

import { questionsView } from "./data/questions.js";
import { h } from "./dom.js";
import { downloadButton } from "./export.js";
import { effortField, filledIn, makePlan, planDialog, productChoices } from "./planning.js";
import { ask, change, draw, isSearching, link, scenarioPath, search, state } from "./store.js";
import { button, chip, empty, field, form, icon, input, select, tick, waiting } from "./ui.js";
import { settingText } from "./words.js";

const RHYTHMS = [
  ["", "None: any cycle"],
  ["1d", "Daily"],
  ["1w", "Weekly"],
  ["2w", "Every 2 weeks"],
  ["4w", "Every 4 weeks"],
];
const RULES = {
  min_lot: "Least lots",
  max_lot: "Largest lots",
  lot_multiple: "Batches",
  shelf_life: "Shelf lives",
  max_stock: "Stock limits",
};
const FIELDS = ["line", "period", "cycle", "max-cycle", "max-runs", "max-load", "time-limit", "ignore"];

// The form as it was last sent, which a search that failed has not stored.
let draft = {};

export const wheelScreen = {
  title: "Wheel",
  loading: "Reading the files…",
  async load(project) {
    const origin = JSON.stringify([scenarioPath(), project.wheel_form]);
    if (draft.origin !== origin) draft = { origin, settings: project.wheel_form };
    return (await ask(`${scenarioPath()}/data`)).problem;
  },
  view(problem, project) {
    if (!problem) {
      return empty(
        "The data leave something open",
        "Settle that first, and then design a wheel here.",
        h("a.button.primary", { href: link("data") }, "See the data"),
      );
    }
    return h("div.split", h("aside", wheelForm(problem, draft.settings)), h("section.card.report", outcome(project)));
  },
};

function design(settings) {
  draft.settings = settings;
  return search({ kind: "wheel", form: settings });
}

/** Lists add up. */
function withAnswer(answer) {
  const joined = (name, value) =>
    Array.isArray(value) ? [...new Set([...(draft.settings[name] ?? []), ...value])] : value;
  return {
    ...draft.settings,
    ...Object.fromEntries(Object.entries(answer).map(([name, value]) => [name, joined(name, value)])),
  };
}

function wheelForm({ lines, products }, settings) {
  const answers = Object.entries(settings).filter(([name]) => !FIELDS.includes(name));
  const ignored = settings.ignore ?? [];
  const submit = (values) => {
    const ignore = [
      ...ignored.filter((name) => !(name in RULES)),
      ...Object.keys(RULES).filter((name) => !values[name]),
    ];
    const chosen = Object.fromEntries(FIELDS.map((name) => [name, values[name]]));
    return design({ ...Object.fromEntries(answers), ...filledIn({ ...chosen, ignore: ignore.length && ignore }) });
  };
  const forget = (name) => {
    draft.settings = filledIn({ ...settings, [name]: null });
    draw();
  };
  const leaveOut = ({ target }) => {
    draft.settings = withAnswer({ "leave-out": [target.value] });
    draw();
    target.value = "";
  };
  return form(
    submit,
    { class: "card fields" },
    h("h2", "Design a wheel"),
    lines.length > 1 &&
      field(
        "For",
        select("line", settings.line ?? "", [["", "The whole plant"], ...lines.map((one) => [one, `Line ${one}`])]),
      ),
    field("Rhythm", select("period", settings.period ?? "", RHYTHMS), "Equal lots, each within one period."),
    h(
      "div.pair",
      field("Longest cycle", input("max-cycle", settings["max-cycle"], { placeholder: "such as 4w" })),
      field("Or exactly", input("cycle", settings.cycle, { placeholder: "such as 4w" })),
    ),
    h(
      "div.pair",
      field("Most runs", input("max-runs", settings["max-runs"], { type: "number", min: 1, placeholder: "any" })),
      field("Most load", input("max-load", settings["max-load"], { placeholder: "such as 0.9" })),
    ),
    h(
      "fieldset",
      h("legend", "Rules to keep"),
      Object.entries(RULES).map(([name, label]) => tick(name, !ignored.includes(name), label)),
    ),
    select("left-out", "", [["", "Leave a product out…"], ...productChoices(products)], {
      "aria-label": "Leave a product out",
      onchange: leaveOut,
    }),
    h(
      "ul.chips",
      answers.map(([name, value]) => chip(settingText(name, value), () => forget(name))),
    ),
    effortField(settings, 30),
    h("button.primary", { disabled: isSearching() }, "Design the wheel"),
  );
}

function outcome(project) {
  const { search: job, wheel } = project;
  const isOurs = job?.here && job.kind === "wheel";
  if (isOurs && job.running) return waiting("The wheel will appear here.");
  const open =
    isOurs &&
    h(
      "div.pane.fitted",
      { role: "alert" },
      h("h3", "No wheel came of this"),
      questionsView(job.failure, (answer) => design(withAnswer(answer))),
      h("p.note", "Times without a unit are working days."),
      remedies(job.failure),
    );
  if (!wheel) {
    return (
      open ||
      empty(
        "No wheel yet",
        "A wheel is a cycle of runs that repeats, made for the mean demand. It is optional: the dated plan can follow one, or be free.",
      )
    );
  }
  return [
    open,
    useBar(project),
    h("iframe", { key: wheel, title: "The wheel", src: `${scenarioPath()}/wheel`, sandbox: "allow-same-origin" }),
  ];
}

/** A longer search is offered only where it is not proven that no wheel exists. */
function remedies(failure) {
  const { line, period, "time-limit": seconds = 0 } = draft.settings;
  const mayExist = failure.some(({ message }) => message.includes("none found"));
  const minutes = mayExist && [2, 10].find((one) => 60 * one > seconds);
  const again = (label, answer) => button(label, () => design(filledIn(withAnswer(answer))));
  return [
    line && h("p", "A wheel for one line makes all that the line can make. One for the plant shares the products out."),
    mayExist && h("p", "It may also help to keep fewer rules, or to leave a product out."),
    h(
      "div.actions",
      line && again("Design it for the whole plant", { line: "" }),
      minutes && again(`Search for ${minutes} minutes`, { "time-limit": `${60 * minutes}` }),
      mayExist && period && again("Design it without a rhythm", { period: "" }),
    ),
  ];
}

function useBar({ wheel, followed }) {
  const follow = (on) => change({ kind: "follow", on });
  const use = async () => {
    await follow(true);
    await (state.project.planned ? planDialog() : makePlan());
  };
  return h(
    "div.toolbar",
    followed !== wheel && button("Use it for the dated plan", use, { class: "primary" }),
    followed &&
      h("strong", icon("check"), ` The dated plan is to follow ${followed === wheel ? "this" : "an earlier"} wheel.`),
    followed && button("Stop following", () => follow(false)),
    h("span.grow"),
    downloadButton("Page to print", "wheel.html"),
    downloadButton("Workbook", "wheel.xlsx"),
  );
}
