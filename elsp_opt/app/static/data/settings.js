// A form for every option of the reader, made from its table of options.

import { h } from "../dom.js";
import { settingChips } from "../planning.js";
import { configure, state } from "../store.js";
import { dateInput, form, input, select } from "../ui.js";
import { capital, settingText, spaced, typedDate } from "../words.js";
import { isCorrection } from "./figures.js";

const SWITCH = [
  ["true", "Yes"],
  ["false", "No"],
];

export function settingsView(settings) {
  const { dated, reading, search } = state.options;
  const isTable = ({ kind }) => kind === "PATH";
  const groups = {
    "The plan": dated.filter((one) => !isTable(one)),
    "Reading the files": reading.filter((one) => !isTable(one)),
    "Which table is which": [...reading, ...dated].filter(isTable),
    "The search": search,
  };
  return [
    h("p.note", "An empty setting is taken from the files, or has its default."),
    Object.entries(groups).map(([title, options]) =>
      h(
        "section",
        h("h3", title),
        h(
          "div.settings",
          options.map((option) => row(option, settings)),
        ),
      ),
    ),
  ];
}

function row(option, settings) {
  const label = capital(spaced(option.name));
  const isRepeated = ["LIST", "PAIRS"].includes(option.kind);
  return h(
    "div",
    { key: option.name },
    h("strong", label),
    h("div", isRepeated ? several(option, label, settings) : single(option, label, settings[option.name])),
    h("span.note", option.help),
  );
}

function single({ name, kind, choices, metavar }, label, given) {
  const value = String(given ?? "");
  const apply = async (text, target) => {
    if (text === value) return;
    try {
      await (text
        ? configure(settingText(name, text), { [name]: text }, [name])
        : configure(`Cleared “${label}”`, {}, [name]));
    } catch (error) {
      target.value = kind === "DATE" ? typedDate(value) : value;
      throw error;
    }
  };
  if (kind === "DATE") return dateInput(name, value, { "aria-label": label, onchange: apply });
  const props = { "aria-label": label, onchange: ({ target }) => apply(target.value.trim(), target) };
  if (kind === "SWITCH" || choices.length) {
    return select(name, value, [["", ""], ...(kind === "SWITCH" ? SWITCH : choices.map((one) => [one, one]))], props);
  }
  return input(name, value, { ...props, placeholder: kind === "PATH" ? "file, or #sheet" : metavar.toLowerCase() });
}

function several({ name, metavar }, label, settings) {
  const add = async ({ text }, element) => {
    await configure(`${label}: ${text}`, { [name]: [text] });
    element.reset();
  };
  return [
    form(
      add,
      { class: "inline" },
      input("text", "", { required: true, "aria-label": label, placeholder: metavar.toLowerCase() }),
      h("button", "Add"),
    ),
    settingChips(Object.keys(settings).filter((one) => one.split(".")[0] === name && !isCorrection(one))),
  ];
}
