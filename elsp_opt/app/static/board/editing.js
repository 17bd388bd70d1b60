// Edits by mouse and by keyboard. Both shape a draft, which the server tries out before it is dropped.

import { h } from "../dom.js";
import { productChoices } from "../planning.js";
import { ask, change, draw, say } from "../store.js";
import { dateInput, field, input, openDialog, select } from "../ui.js";
import { DAY, HOUR, isoMinute, isoOf, MINUTE } from "../words.js";
import {
  board,
  choose,
  chooseRun,
  dateAt,
  LABEL_WIDTH,
  lineOf,
  productOf,
  reveal,
  routingOf,
  runsOf,
  scale,
  scroller,
  scrollTo,
  zoom,
} from "./model.js";
import { advanced, worked } from "./time.js";

const [SNAP, LEAST_DRAG, EDGE] = [15 * MINUTE, 4, 30];
const KEYS = [
  ["← →  ↑ ↓", "Choose a run"],
  ["Shift + ← →", "Move it by an hour, or with Ctrl too by a day"],
  ["Shift + ↑ ↓", "Move it to another line"],
  ["+  −", "Make it larger or smaller"],
  ["Enter", "Keep the move, or else go to the run's form"],
  ["Esc", "Take the move back"],
  ["P", "Pin or free it"],
  ["Delete", "Drop it"],
  ["A", "Add a run, as a double click does"],
  ["[  ]", "Zoom, as Ctrl and the mouse wheel do"],
  ["Home  End  Page up  Page down", "Scroll"],
  ["Ctrl + Z  Ctrl + Y", "Undo and redo"],
];
let isTrying = false;

export const pin = (run, to) => change({ kind: "pin", run: run.id, to });

export async function drop(run) {
  await change({ kind: "drop", run: run.id });
  scroller()?.focus();
}

export function draftEnd({ run, line, start, quantity }) {
  const { rate } = routingOf(run.product, line) ?? routingOf(run.product, run.line);
  return advanced(lineOf(line), start, (quantity / rate) * HOUR);
}

/** Only what differs is sent, so that a start keeps its seconds. Null if nothing does. */
export function alteration({ run, line, start, quantity }) {
  const parts = {
    ...(line !== run.line && { line }),
    ...(start !== run.start && { start: dateAt(start).toISOString().slice(0, 19) }),
    ...(quantity !== run.quantity && { quantity }),
  };
  return Object.keys(parts).length ? { kind: "alter", run: run.id, ...parts } : null;
}

function shape(run, facts) {
  const old = board.draft ?? { run, line: run.line, start: run.start, quantity: run.quantity };
  if (board.draft && Object.keys(facts).every((name) => old[name] === facts[name])) return;
  board.draft = { ...old, ...facts, isTried: false };
  // The verdict takes the place of the last message.
  say(null);
  tryOut();
}

async function tryOut() {
  if (isTrying) return;
  isTrying = true;
  while (board.draft && !board.draft.isTried) {
    const [{ draft }, wanted] = [board, alteration(board.draft)];
    const trying = wanted ? ask(`${board.plan.path}/trial`, { change: wanted }) : Promise.resolve(null);
    const verdict = await trying.then(
      (outcome) => ({ outcome, refusal: null }),
      (error) => ({ outcome: null, refusal: error.message }),
    );
    if (board.draft) Object.assign(board.draft, verdict, { isTried: board.draft === draft });
    draw();
  }
  isTrying = false;
}

async function keepDraft() {
  const wanted = alteration(board.draft);
  board.draft.isTried = true;
  try {
    if (wanted) await change(wanted);
  } finally {
    dropDraft();
  }
}

function dropDraft() {
  board.draft = null;
  draw();
}

const routingIn = (draft) => routingOf(draft.run.product, draft.line) ?? routingOf(draft.run.product, draft.run.line);

/** Whole batches, or else a round figure. */
function rounded(quantity, { batch, least }) {
  const step = batch || 10 ** (Math.floor(Math.log10(Math.max(quantity, least, 1e-6))) - 2);
  return Math.max(Number((Math.round(quantity / step) * step).toPrecision(12)), least || step);
}

function timeUnder({ clientX }) {
  return scale().time(clientX - scroller().getBoundingClientRect().left - LABEL_WIDTH + scroller().scrollLeft);
}

const snapped = (time) => Math.max(Math.round(time / SNAP) * SNAP, board.plan.begins);
const runAt = ({ target }) => board.plan.runs.find(({ id }) => id === target.closest(".run")?.dataset.run);

export function onPointerDown(down) {
  if (down.button !== 0 || !down.target.closest(".track")) return;
  const run = runAt(down);
  if (!run) {
    const left = scroller().scrollLeft;
    return (
      down.pointerType === "mouse" &&
      follow(down, (event) => (scroller().scrollLeft = left + down.clientX - event.clientX))
    );
  }
  // In working time, so that the block in the hand lands where it is dropped, though the run pauses before it.
  const [own, grabbed] = [lineOf(run.line), timeUnder(down)];
  const grip = grabbed < run.start ? -worked(own, grabbed, run.start) : worked(own, run.start, grabbed);
  const move = (event) => {
    const lane = [...document.querySelectorAll(".lane")].findLast(
      (one) => one.getBoundingClientRect().top < event.clientY,
    );
    const line = lane?.dataset.line ?? board.plan.lines[0].name;
    const start = snapped(advanced(lineOf(line), timeUnder(event), -grip));
    shape(run, { line, start: Math.abs(start - run.start) < SNAP / 2 ? run.start : start });
  };
  const resize = (event) => {
    const routing = routingOf(run.product, run.line);
    shape(run, {
      quantity: rounded((worked(lineOf(run.line), run.start, timeUnder(event)) / HOUR) * routing.rate, routing),
    });
  };
  follow(down, down.target.matches(".handle") ? resize : move, () => board.draft && keepDraft());
  return choose(run.product, run);
}

/** Calls `onmove` until the button is released or Esc is pressed. A run at the edge scrolls the board. */
function follow(down, onmove, onrelease) {
  const ending = new AbortController();
  const on = (name, handle) => addEventListener(name, handle, { signal: ending.signal });
  let last = null;
  const timer = setInterval(() => {
    const { left, right } = scroller()?.getBoundingClientRect() ?? {};
    const push = last && onrelease && (last.clientX > right - EDGE) - (last.clientX < left + LABEL_WIDTH);
    if (!push) return;
    scroller().scrollLeft += 20 * push;
    onmove(last);
  }, 30);
  const end = (then) => {
    ending.abort();
    clearInterval(timer);
    return then?.();
  };
  on("pointermove", (event) => {
    if (last || Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > LEAST_DRAG)
      onmove((last = event));
  });
  on("pointerup", () => end(onrelease));
  on("pointercancel", () => end(dropDraft));
  on("keydown", (event) => event.key === "Escape" && end(dropDraft));
}

export function onDoubleClick(event) {
  const line = event.target.closest(".lane")?.dataset.line;
  if (line !== undefined && !runAt(event)) addDialog(line, snapped(timeUnder(event)));
}

export function onKey(event) {
  const { run, draft, days, width } = board;
  const left = scroller().scrollLeft;
  const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const across = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  const [shapes, isModified] = [
    run && event.shiftKey,
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph"),
  ];
  const actions = {
    ...(run && {
      "+": () => grow(run, 1),
      "=": () => grow(run, 1),
      "-": () => grow(run, -1),
      Enter: () =>
        draft
          ? keepDraft()
          : document.querySelector(".inspector :is(select, input, button):enabled:not(.square)")?.focus(),
      Escape: () => (draft ? dropDraft() : choose(run.product)),
      Delete: () => drop(run),
      Backspace: () => drop(run),
      p: () => pin(run, run.held && run.held !== "line" ? null : "time"),
    }),
    a: () => addDialog(),
    "?": keysDialog,
    "[": () => zoom(days * 1.5),
    "]": () => zoom(days / 1.5),
    Home: () => scrollTo(0),
    End: () => scrollTo(Infinity),
    PageUp: () => scrollTo(left - width),
    PageDown: () => scrollTo(left + width),
  };
  let action = isModified ? null : actions[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (along && !event.altKey) action = shapes ? () => shift(run, along, isModified) : () => stepAlong(along);
  if (across) action = shapes ? () => changeLine(run, across) : () => stepAcross(across);
  if (!action) return;
  event.preventDefault();
  action();
}

function shift(run, way, byDay) {
  const { line, start } = board.draft ?? run;
  shape(run, { start: snapped(byDay ? start + way * DAY : advanced(lineOf(line), start, way * HOUR)) });
  reveal(board.draft.start);
}

function changeLine(run, way) {
  const { lines } = board.plan;
  const next = lines[lines.indexOf(lineOf((board.draft ?? run).line)) + way];
  if (next) shape(run, { line: next.name });
}

function grow(run, way) {
  const draft = board.draft ?? { ...run, run };
  const routing = routingIn(draft);
  shape(run, { quantity: rounded(draft.quantity + way * Math.max(routing.batch, run.quantity / 20), routing) });
}

export const nearest = (runs, time) =>
  runs.reduce((best, run) => (Math.abs(run.start - time) < Math.abs(best.start - time) ? run : best), runs[0]);

function stepAlong(way) {
  const runs = board.run ? lineOf(board.run.line).runs : [];
  const next = board.run ? runs[runs.indexOf(board.run) + way] : nearest(board.plan.runs, board.from);
  return next && chooseRun(next);
}

function stepAcross(way) {
  if (!board.run) return stepAlong(way);
  const lines = board.plan.lines.filter(({ runs }) => runs.length);
  const next = lines[lines.indexOf(lineOf(board.run.line)) + way];
  return next && chooseRun(nearest(next.runs, board.run.start));
}

export function addDialog(line = board.run?.line, start = board.run?.end ?? snapped(board.from)) {
  const { products, runs } = board.plan;
  const usual =
    line === undefined || routingOf(board.product, line)
      ? board.product
      : products.find((one) => routingOf(one.name, line))?.name;
  if (usual === undefined) return say(`Line ${line} can make none of the products.`, true);
  openDialog({
    title: "Add a run",
    action: "Add",
    body({ product = usual }) {
      const { lines, unit } = productOf(product);
      const routing = routingOf(product, line) ?? lines[0];
      const quantity = rounded(nearest(runsOf(product), start)?.quantity ?? routing.least, routing);
      return [
        field("Product", select("product", usual, productChoices(products))),
        field(
          "Line",
          select(
            "line",
            routing.name,
            lines.map(({ name }) => [name, name]),
            { key: product },
          ),
        ),
        field(
          "Start",
          dateInput("start", isoMinute(dateAt(start)), { timed: true, required: true }),
          "Runs in the way start later.",
        ),
        field(
          `Quantity${unit && `, in ${unit}`}`,
          input("quantity", quantity, { type: "number", min: 0, step: "any", required: true }),
        ),
      ];
    },
    async submit(values) {
      const known = new Set(runs.map(({ id }) => id));
      await change({ kind: "add", ...values, start: `${isoOf(values.start)}:00`, quantity: Number(values.quantity) });
      await chooseRun(board.plan.runs.find(({ id }) => !known.has(id)));
    },
  });
}

export function keysDialog() {
  openDialog({
    title: "Mouse and keys",
    body: () => [
      h("p", "Drag a run to move it, and its right edge to resize it. The foot of the page says what that would cost."),
      h(
        "dl.facts",
        KEYS.map(([keys, text]) => [h("dt", h("kbd", keys)), h("dd", text)]),
      ),
    ],
  });
}
