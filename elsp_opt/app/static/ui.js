// The parts that every screen is built from.

import { h } from "./dom.js";
import { draw, state } from "./store.js";
import { dateOf, isoOf, typedDate, weekday } from "./words.js";

const ICONS = {
  undo: "M6 3 2 7l4 4M2 7h8a3.5 3.5 0 0 1 0 7H8",
  redo: "m10 3 4 4-4 4m4-4H6a3.5 3.5 0 0 0 0 7h2",
  close: "m4 4 8 8m0-8-8 8",
  lock: "M3.5 7h9v7h-9zM5.5 7V4.5a2.5 2.5 0 0 1 5 0V7",
  pin: "M5 2h6M6 2v4L4 9.5h8L10 6V2M8 9.5V15",
  upload: "M8 11V2M4.5 5.5 8 2l3.5 3.5M2 11v3h12v-3",
  download: "M8 2v9M4.5 7.5 8 11l3.5-3.5M2 11v3h12v-3",
  check: "m3 8.5 3.5 3.5L13 4.5",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  calendar: "M2.5 3.5h11v10h-11zM2.5 7h11M5.5 2v3M10.5 2v3",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[name] }));

export const button = (label, onclick, props) =>
  h("button", { type: "button", onclick: () => onclick(), ...props }, label);

export const iconButton = (name, label, onclick, props) =>
  button(icon(name), onclick, { class: "quiet square", title: label, "aria-label": label, ...props });

export const field = (label, control, help) => h("label.field", h("span", label), control, help && h("small", help));

export const input = (name, value, props) => h("input", { name, value: value ?? "", autocomplete: "off", ...props });

/**
 * A browser's own field may put the month first, so only its calendar is used. `isoOf` reads the value.
 * With `timed` a time of day is needed. `onchange` gets the date as `isoOf` gives it, and the field.
 */
export function dateInput(name, iso, { timed, min, max, onchange, ...props }) {
  const example = typedDate(iso || min || "2027-03-22");
  const check = (text) => {
    const own = isoOf(text.value);
    const isWhole = !text.value || (own && (!timed || own.includes("T")));
    text.setCustomValidity(isWhole ? "" : `Write it like ${example}.`);
    text.parentNode.dataset.weekday = own && weekday(dateOf(own));
    text.nextSibling.value = own.slice(0, 10);
  };
  const enter = (text) => onchange && text.reportValidity() && onchange(isoOf(text.value), text);
  const pick = ({ target }) => {
    const text = target.previousSibling;
    text.value = target.value && typedDate(target.value + (isoOf(text.value) || iso).slice(10));
    check(text);
    return enter(text);
  };
  return h(
    "div.date",
    { shown: (own) => check(own.firstChild) },
    input(name, typedDate(iso), {
      placeholder: "day month year",
      oninput: ({ target }) => check(target),
      onchange: ({ target }) => enter(target),
      ...props,
    }),
    h("input", { type: "date", min, max, tabindex: -1, "aria-hidden": true, oninput: pick }),
    iconButton("calendar", "Calendar", null, {
      disabled: props.disabled,
      onclick: ({ currentTarget }) => currentTarget.previousSibling.showPicker(),
    }),
  );
}

/** `choices` are pairs of a value and its text. */
export const select = (name, value, choices, props) =>
  h(
    "select",
    { name, value, ...props },
    choices.map(([one, text]) => h("option", { key: one, value: one }, text)),
  );

export const tick = (name, checked, label, props) =>
  h("label.tick", h("input", { type: "checkbox", name, checked, ...props }), label);

export const form = (onsubmit, props, ...children) =>
  h(
    "form",
    {
      ...props,
      onsubmit(event) {
        event.preventDefault();
        onsubmit(Object.fromEntries(new FormData(event.target, event.submitter)), event.target);
      },
    },
    children,
  );

/** `choices` are pairs of a value and its text. */
export function tabs(label, chosen, choices, onchoose) {
  const choose = (value) => {
    onchoose(value);
    draw();
  };
  return h(
    "div.tabs",
    { role: "group", "aria-label": label },
    choices.map(([value, text]) => button(text, () => choose(value), { "aria-pressed": value === chosen })),
  );
}

export const chip = (text, onremove) =>
  h("li.chip", { key: text }, h("span", text), iconButton("close", `Remove ${text}`, onremove));

export const empty = (title, text, ...actions) =>
  h("div.empty", h("h2", title), h("p", text), h("div.actions", actions));

export const waiting = (text) => h("div.empty.waiting", { role: "status" }, h("div.spinner"), h("p", text));

/** `body` gets what has been entered so far. If `submit` fails, the dialog stays and says why. */
export function openDialog(dialog) {
  state.dialog = { ...dialog, values: {}, key: Math.random() };
  draw();
}

export function dialogView(dialog) {
  const { title, body, submit, action, second, danger, values, key, error, busy } = dialog;
  const element = () => document.querySelector("dialog");
  const update = (facts) => {
    Object.assign(dialog, facts);
    draw();
  };
  const onsubmit = async (entered) => {
    if (dialog.busy) return;
    update({ busy: true, error: null });
    try {
      await submit(entered);
      if (state.dialog === dialog) element().close();
    } catch (failure) {
      update({ busy: false, error: failure.message });
    }
  };
  const onclose = () => {
    if (state.dialog === dialog) state.dialog = null;
    draw();
  };
  const shown = (own) => {
    if (!dialog.isShown) own.showModal();
    dialog.isShown = true;
  };
  const oninput = (event) => update({ values: Object.fromEntries(new FormData(event.currentTarget)) });
  return h(
    "dialog",
    { key, "aria-label": title, onclose, shown },
    form(
      onsubmit,
      { oninput },
      h("h2", title),
      h("div.fields", body(values)),
      error && h("p.error", { role: "alert" }, error),
      h(
        "div.actions",
        { "aria-busy": Boolean(busy) },
        action && h("button", { class: danger ? "danger" : "primary" }, action),
        second && h("button", { name: "second", value: "on" }, second),
        button(action ? "Cancel" : "Close", () => element().close(), { class: "quiet", autofocus: danger }),
      ),
    ),
  );
}

export const askName = (title, name, submit) =>
  openDialog({
    title,
    action: "Rename",
    body: () => field("Name", input("name", name, { required: true, maxlength: 80 })),
    submit,
  });

export const confirmDeleting = (name, text, submit) =>
  openDialog({ title: `Delete ${name}?`, action: "Delete", danger: true, body: () => h("p", text), submit });
