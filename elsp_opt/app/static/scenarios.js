// The scenarios side by side. Each is a whole copy, with its own data, settings and plan.

import { h } from "./dom.js";
import { copyScenario, planDialog, whatIf } from "./planning.js";
import { ask, go, link, scenarioPath, search, send, state } from "./store.js";
import { askName, button, confirmDeleting, field, icon, input, openDialog } from "./ui.js";
import { differs, fullDay, money, number, plain, settingText, signed } from "./words.js";

// Less is better, unless a row is neutral. A row that is optional is left out where all have zero.
const ROWS = [
  { name: "cost", label: "Cost", isMoney: true, isMain: true },
  { name: "changeovers", label: "Changeovers", isMoney: true },
  { name: "holding", label: "Holding stock", isMoney: true },
  { name: "production", label: "Production", isMoney: true, isOptional: true },
  { name: "lateness", label: "Lateness", isMoney: true, isOptional: true },
  { name: "expiry", label: "Expired stock", isMoney: true, isOptional: true },
  { name: "short", label: "Products short", isMain: true },
  { name: "owed", label: "Units owed × days" },
  { name: "expiring", label: "Products that expire", isMain: true },
  { name: "expired", label: "Units that expire", isOptional: true },
  { name: "low", label: "Products under safety stock", isMain: true },
  { name: "runs", label: "Runs", isMain: true },
  { name: "changeover_hours", label: "Hours of changeover" },
  { name: "open_hours", label: "Hours that the lines are open", isMain: true, isNeutral: true },
];
const MOST_DIFFERENCES = 6;

export const scenariosScreen = {
  title: "Scenarios",
  load: () => ask(`${scenarioPath()}/comparison`),
  view(scenarios) {
    const [first] = scenarios;
    const line = (label, cell, look) =>
      h(
        "tr",
        { class: look },
        h("th", { scope: "row" }, label),
        scenarios.map((one) => h("td", { key: one.id }, cell(one))),
      );
    const rows = ROWS.filter(({ name, isOptional }) => !isOptional || scenarios.some(({ figures }) => figures?.[name]));
    return h(
      "div.page",
      h(
        "div.actions",
        button([icon("plus"), "New scenario…"], newScenario, { class: "primary" }),
        h(
          "p.note",
          "A scenario is a copy to try something in: more demand, a breakdown, an extra shift, other figures or a wheel.",
        ),
      ),
      h(
        "div.card.comparison",
        h(
          "table",
          h(
            "thead",
            h(
              "tr",
              h("td"),
              scenarios.map((one) => heading(one, scenarios.length > 1)),
            ),
          ),
          h(
            "tbody",
            scenarios.length > 1 &&
              line("What differs", (one) => one !== first && differences(one.inputs, first.inputs), "main prose"),
            line(
              "Days",
              ({ figures, error }) =>
                figures ? `${fullDay(figures.first_day)} to ${fullDay(figures.last_day)}` : plain(error),
              "main prose",
            ),
            rows.map((row) =>
              line(row.label, ({ figures }) => figures && figure(row, figures, first.figures), row.isMain && "main"),
            ),
            line("Gap to the lower bound", ({ figures }) => figures && (figures.gap ?? "not known"), "main"),
          ),
        ),
      ),
    );
  },
};

function heading({ id, name, stale, figures }, isOneOfMany) {
  const path = scenarioPath(id);
  const remove = () =>
    confirmDeleting(name, "Its plan and its settings go for good.", async () => {
      const other = state.project.scenarios.find((one) => one.id !== id);
      if (id === state.route.scenario) await go(link("scenarios", other.id));
      await send(`${path}/delete`);
    });
  const planAgain = async () => {
    await go(link("scenarios", id));
    planDialog();
  };
  return h(
    "th",
    { key: id, scope: "col", class: id === state.route.scenario && "current" },
    h("strong", name),
    h(
      "div.actions",
      h("a.button", { href: link(figures ? "board" : "data", id), "aria-label": `Open ${name}` }, "Open"),
      button("Rename", () => askName("Rename the scenario", name, (values) => send(`${path}/rename`, values)), {
        class: "quiet",
      }),
      isOneOfMany && button("Delete", remove, { class: "quiet", "aria-label": `Delete ${name}` }),
    ),
    stale && button("Out of date: plan again…", planAgain, { class: "stale" }),
  );
}

function figure({ name, isMoney, isNeutral }, figures, first) {
  const [value, unit] = [figures[name], isMoney ? figures.currency : ""];
  // Figures for other days do not compare.
  const compares = first?.first_day === figures.first_day && first.last_day === figures.last_day;
  return [
    compares &&
      differs(value, first[name]) &&
      h(
        "small",
        { class: !isNeutral && (value > first[name] ? "worse" : "better") },
        signed(value - first[name], unit),
      ),
    money(value, unit),
  ];
}

function differences(own, first) {
  const texts = ({ settings }) =>
    Object.entries(settings).flatMap(([name, value]) => [value].flat().map((one) => settingText(name, one)));
  const lacking = Object.fromEntries(
    Object.entries(first.settings).filter(([name, value]) => Array.isArray(value) || !(name in own.settings)),
  );
  const found = [
    JSON.stringify(own.files) !== JSON.stringify(first.files) && "Other files",
    own.wheel !== first.wheel && (own.wheel ? "Follows its wheel" : "Follows no wheel"),
    ...texts(own).filter((text) => !texts(first).includes(text)),
    ...texts({ settings: lacking })
      .filter((text) => !texts(own).includes(text))
      .map((text) => `Without “${text}”`),
  ].filter(Boolean);
  const more = found.length > MOST_DIFFERENCES && `and ${number(found.length - MOST_DIFFERENCES)} more`;
  return (found.length ? [...found.slice(0, MOST_DIFFERENCES), more] : ["The same data"]).map(
    (text) => text && h("p", text),
  );
}

function newScenario() {
  const { scenarios, settings, planned, plan_form: form } = state.project;
  const { name: source } = scenarios.find(({ id }) => id === state.route.scenario);
  openDialog({
    title: `New scenario, from ${source}`,
    action: "Create",
    body: () => [
      field("Name", input("name", "", { maxlength: 80, placeholder: `Scenario ${scenarios.length + 1}` })),
      field(
        "More forecast, in %",
        input("percent", "", { type: "number", min: -100, step: "any", placeholder: "0" }),
        "With a figure here it is planned at once. Otherwise it opens, for you to change anything.",
      ),
    ],
    async submit({ name, percent }) {
      const factor = (100 + Number(percent)) / 100;
      const usual = factor === 1 ? `Scenario ${scenarios.length + 1}` : `Forecast ${signed(Number(percent), "%")}`;
      if (factor === 1) return copyScenario(name.trim() || usual, planned ? "board" : "data");
      const total = Number((factor * (settings["scale.forecast"] ?? 1)).toPrecision(10));
      await copyScenario(name.trim() || usual, "scenarios", whatIf("scale.forecast", total));
      await search({ kind: "plan", form });
    },
  });
}
