// The reader's questions and errors, each with the answers that settle it.

import { h } from "../dom.js";
import { button, dateInput, form, input } from "../ui.js";
import { capital, isoOf, plain, settingText, spaced } from "../words.js";

// What is asked most often, in a planner's words.
const ANSWERS = {
  combine: (value) => (value === "sum" ? "Their sum" : "The longest"),
  "changeover-rate": (header) => `Yes, at “${header}”`,
};
const FIGURES = {
  "carrying-rate": { example: "25%", unit: "of the value, a year" },
  "changeover-rate": { unit: "for an hour of changeover" },
};

const answerText = (answer) =>
  Object.entries(answer)
    .map(([name, value]) => ANSWERS[name]?.(value) ?? settingText(name, value))
    .join(", ");

/** The working days of a year are wanted for the carrying rate, so they come right after it. */
function related(findings) {
  const place = (setting) => findings.findIndex(({ asks }) => asks?.setting === setting);
  const [rate, days] = [place("carrying-rate"), place("days-per-year")];
  return rate >= 0 && days > rate ? findings.toSpliced(days, 1).toSpliced(rate + 1, 0, findings[days]) : findings;
}

/** A message begins with its place, if it has one. */
export function findingText({ message, sheet }) {
  const [, place, rest] = (sheet && message.match(/^(.*?): (.*)$/s)) || [null, "", message];
  return [
    place && h("small.place", place.replace(/^export#/, "").replace("#", " › ")),
    h("p", place ? capital(plain(rest)) : plain(rest)),
  ];
}

export function questionsView(findings, answer) {
  return h(
    "ul.questions",
    related(findings).map((finding) =>
      h(
        "li.question",
        { key: finding.message, class: finding.severity === "error" && "failed" },
        findingText(finding),
        h(
          "div.actions",
          finding.answers.map((one) => button(answerText(one), () => answer(one))),
          finding.asks && figureForm(finding.asks, finding.answers.length > 0, answer),
        ),
      ),
    ),
  );
}

function figureForm(asks, isOneWay, answer) {
  const { setting, unit, example } = { ...asks, ...FIGURES[asks.setting] };
  const isDate = unit === "date";
  const label = capital(spaced(setting.replace(/^set\./, "")));
  const props = { required: true, "aria-label": label };
  return form(
    ({ value }) => answer({ [setting]: isDate ? isoOf(value) : value }),
    { class: "inline" },
    isOneWay && h("span.note", "or"),
    isDate ? dateInput("value", example, props) : input("value", "", { ...props, placeholder: `such as ${example}` }),
    !isDate && h("span.note", unit),
    h("button", "Answer"),
  );
}
