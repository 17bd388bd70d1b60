// Lines against dates. Only what is in sight, and a little on each side, is drawn.

import { h, remembered } from "../dom.js";
import { draw, state } from "../store.js";
import { icon } from "../ui.js";
import { code, DAY, dayOfMonth, HOUR, MINUTE, momentText, named, number, partsOf, weekday } from "../words.js";
import { draftEnd, onDoubleClick, onKey, onPointerDown } from "./editing.js";
import { board, dateAt, LABEL_WIDTH, productOf, routingOf, scale, scroller, timeOf, zoom } from "./model.js";
import { stockView } from "./stock.js";
import { bisect, openWithin } from "./time.js";

export const HELD = { firm: "Firm", frozen: "Frozen", time: "Pinned", line: "Held to its line" };
// The pixels that a bar needs for its pauses, for an upright name, for a handle, and for each letter of a name.
const [DETAILED, UPRIGHT, GRIPPED, LETTER] = [5, 13, 18, 8.5];
// The most pixels of a reason that is wider than its closure.
const REASON = 170;
const placed = new WeakMap();

export const between = (start, end, origin = 0) =>
  `left:${(scale().x(start) - origin).toFixed(1)}px;width:${(scale().x(end) - scale().x(start)).toFixed(1)}px;`;

/** Changes with each half of the width that is scrolled. */
const page = () => Math.floor(scale().x(board.from) / (board.width / 2));

const sightOf = remembered((own, at, width) => {
  const [from, to] = [own.time(((at - 1) * width) / 2), own.time(((at + 4) * width) / 2)];
  const days = Array.from(
    { length: Math.ceil(to / DAY) - Math.floor(from / DAY) },
    (_, k) => Math.floor(from / DAY) + k,
  );
  return { from, to, days, left: own.x(from), width: own.x(to) - own.x(from) };
});

export function chartView() {
  const { plan, draft, run, product } = board;
  const sight = sightOf(scale(), page(), board.width);
  const { closed = [], "extra-shift": extra = [] } = state.project.settings;
  const pending = pendingOf(plan, JSON.stringify([extra, closed]));
  const [backgrounds, bars] = [backgroundsOf(plan, sight, pending), barsOf(plan, sight, pending, run, product)];
  return h(
    "div.chart",
    {
      tabindex: 0,
      role: "application",
      "aria-label": "The board. Arrow keys choose a run, and ? lists the keys.",
      "aria-activedescendant": run && `run-${run.id}`,
      class: draft && "editing",
      onscroll,
      onwheel,
      onkeydown: onKey,
      onpointerdown: onPointerDown,
      ondblclick: onDoubleClick,
      shown,
    },
    h(
      "div.sheet",
      { style: `--label:${LABEL_WIDTH}px;width:${Math.floor(scale().width) + LABEL_WIDTH}px` },
      axisOf(plan, sight),
      plan.lines.map((line, k) =>
        h(
          "div.lane",
          {
            key: line.name,
            "data-line": line.name,
            class: draft && !routingOf(draft.run.product, line.name) && "unable",
          },
          h("div.label", { title: line.name }, h("strong", line.name)),
          h("div.track", backgrounds[k], bars[k], draft?.line === line.name && ghost(draft)),
        ),
      ),
      stockView(board.stock, sight),
    ),
  );
}

function shown(element) {
  const width = Math.max(element.clientWidth - LABEL_WIDTH, 200);
  if (placed.get(element) !== scale()) element.scrollLeft = scale().x(board.from);
  placed.set(element, scale());
  if (width !== board.width) {
    board.width = width;
    requestAnimationFrame(draw);
  }
}

function onscroll({ target }) {
  const before = page();
  board.from = scale().time(target.scrollLeft);
  if (page() !== before) draw();
}

function onwheel(event) {
  const { left } = scroller().getBoundingClientRect();
  const isFlat = scroller().scrollHeight <= scroller().clientHeight;
  if (event.ctrlKey) zoom(board.days * 1.002 ** event.deltaY, event.clientX - left - LABEL_WIDTH);
  else if (isFlat && !event.deltaX) scroller().scrollLeft += event.deltaY;
  else return;
  event.preventDefault();
}

const axisOf = remembered((plan, sight) => {
  const weeks = plan.weeks.filter(({ first, last }) => first * DAY < sight.to && (last + 1) * DAY > sight.from);
  const weekText = ({ first, number: count }, room) =>
    room > 130 ? `Week ${count} · ${dayOfMonth(dateAt(first * DAY))}` : `${room > 40 ? "W " : ""}${count}`;
  const room = scale().width / (plan.end / DAY / 7);
  return h(
    "div.axis",
    h("div.label", h("small", dateAt(0).getUTCFullYear())),
    h(
      "div.track",
      weeks.map((week) =>
        h(
          "div.week",
          { key: week.first, style: between(week.first * DAY, (week.last + 1) * DAY) },
          h("span", weekText(week, room)),
        ),
      ),
      room > 60 && sight.days.map(dayHeading),
      plan.frozen > 0 &&
        h(
          "div.frozen",
          { key: "frozen", style: between(0, plan.frozen), title: `Frozen until ${momentText(dateAt(plan.frozen))}` },
          h("span", "Frozen"),
        ),
    ),
  );
});

function dayHeading(day) {
  const { x } = scale();
  const [date, room] = [dateAt(day * DAY), x((day + 1) * DAY) - x(day * DAY)];
  const text = room > 52 ? `${weekday(date)} ${date.getUTCDate()}` : room > 17 && date.getUTCDate();
  const step = room > 700 ? 2 : 6;
  const hours = Array.from({ length: room > 190 ? 24 / step - 1 : 0 }, (_, k) => day * DAY + (k + 1) * step * HOUR);
  const isClear = (time) =>
    x(time) - x(day * DAY) > 56 && x((day + 1) * DAY) - x(time) > 30 && x(time + step * HOUR) - x(time) > 30;
  return h(
    "div.day",
    { key: `day ${day}`, style: between(day * DAY, (day + 1) * DAY) },
    text,
    hours
      .filter(isClear)
      .map((time) => h("small", { style: `left:${x(time) - x(day * DAY)}px` }, `${(time % DAY) / HOUR}:00`)),
  );
}

/** Each line's open time, days, closures, extra shifts, frozen zone and load. */
const backgroundsOf = remembered((plan, sight, pending) => {
  const { x } = scale();
  const hasDays = scale().width / (plan.end / DAY) > 12;
  const rules = (hasDays ? sight.days : plan.weeks.map(({ first }) => first)).map(
    (day) => `M${x(day * DAY).toFixed(1)} 0v1`,
  );
  const inSight = ({ start, end }) => start < sight.to && end > sight.from;
  return plan.lines.map((line) =>
    h(
      "div.background",
      h(
        "svg",
        {
          viewBox: `${sight.left} 0 ${sight.width} 1`,
          preserveAspectRatio: "none",
          style: between(sight.from, sight.to),
        },
        h("path.open", {
          d: openWithin(line, sight.from, sight.to)
            .map(([a, b]) => `M${x(a).toFixed(1)} 0H${x(b).toFixed(1)}v1H${x(a).toFixed(1)}z`)
            .join(""),
        }),
        h("path.rules", { d: rules.join("") }),
      ),
      plan.frozen > 0 && h("div.frozen", { style: between(0, plan.frozen) }),
      [...line.calendar, ...pending.get(line)].filter(inSight).map(calendarEntry),
      plan.weeks.map(
        ({ first, last }, k) =>
          inSight({ start: first * DAY, end: (last + 1) * DAY }) &&
          line.loads[k] != null &&
          h(
            "div.load",
            { style: between(first * DAY, (last + 1) * DAY), title: "The share of the week's open time that is taken" },
            `${Math.round(100 * line.loads[k])} %`,
          ),
      ),
    ),
  );
});

/** Its reason stands above the runs, and may reach as far as the next one. */
function calendarEntry({ start, end, open, reason }, _, all) {
  const { x } = scale();
  const room = Math.min(REASON, ...all.filter((one) => one.start > start).map((one) => x(one.start) - x(start)));
  const title = `${reason}\n${momentText(dateAt(start))} to ${momentText(dateAt(end))}`;
  const style = `${between(start, end)}--room:${room}px`;
  return h(open ? "div.extra" : "div.closure", { style, title }, room > GRIPPED && h("span", reason));
}

/** By line, the extra shifts and closures of the settings that the plan does not know yet. */
const pendingOf = remembered((plan, json) => {
  const entries = JSON.parse(json).flatMap((texts, k) =>
    texts.map(partsOf).map(([name, from, to, reason]) => ({
      name,
      start: timeOf(from),
      end: timeOf(to || from) + (to.includes(":") ? 0 : DAY),
      open: k === 0,
      reason: reason || ["Extra shift", "Closed"][k],
    })),
  );
  const isNew = (line) => (one) =>
    [line.name, ""].includes(one.name) &&
    !line.calendar.some(
      ({ start, end, open }) => start === one.start && open === one.open && Math.abs(end - one.end) <= MINUTE,
    );
  return new Map(plan.lines.map((line) => [line, entries.filter(isNew(line))]));
});

const plainBarsOf = remembered((plan, sight, pending) =>
  plan.lines.map((line) => {
    const { runs } = line;
    const seen = runs.slice(
      bisect(runs, ({ end }) => end > sight.from),
      bisect(runs, ({ setup }) => setup >= sight.to),
    );
    return seen.map((run) => [run, bar(run, line, pending)]);
  }),
);

const barsOf = remembered((plan, sight, pending, chosen, product) =>
  plainBarsOf(plan, sight, pending).map((bars, k) =>
    h(
      "div.runs",
      bars.map(([run, node]) =>
        run.product === product ? bar(run, plan.lines[k], pending, run === chosen ? "chosen" : "kin") : node,
      ),
    ),
  ),
);

/** A run is drawn where its line works, and as a thread where it pauses. */
function bar(run, line, pending, look) {
  const clashes = pending
    .get(line)
    .some(
      ({ start, end, open }) =>
        !open && openWithin(line, Math.max(start, run.setup), Math.min(end, run.end)).some(([from, to]) => from < to),
    );
  const [{ x }, product] = [scale(), productOf(run.product)];
  const [origin, width] = [x(run.start), x(run.end) - x(run.start)];
  const amount = `${number(run.quantity)} ${product.unit}`.trim();
  const title = [
    `${run.id}: ${named(product)}`,
    amount,
    `${momentText(dateAt(run.start))} to ${momentText(dateAt(run.end))}`,
    HELD[run.held],
    clashes && "It lies in a new closure. Plan again to move it.",
  ];
  const pieces = width > DETAILED ? openWithin(line, run.start, run.end) : [];
  const widest = pieces.reduce((best, one) => (one[1] - one[0] > best[1] - best[0] ? one : best), pieces[0]);
  const name = [run.held && icon(run.held === "firm" || run.held === "frozen" ? "lock" : "pin"), code(run.product)];
  // A code that is cut short would pass for another.
  const needed = Math.min(name[1].length + (run.held ? 2 : 0), 12) * LETTER + 5;
  const words = (piece) => {
    const room = x(piece[1]) - x(piece[0]);
    if (room < needed) return room >= UPRIGHT && h("strong.upright", name);
    return [h("strong", name), piece === widest && h("span", amount), h("span.about", product.description)];
  };
  return h(
    "div.run",
    {
      key: run.id,
      id: `run-${run.id}`,
      "data-run": run.id,
      role: "button",
      title: title.filter(Boolean).join("\n"),
      class: [look, clashes && "clash", !pieces.length && "thin"].filter(Boolean).join(" "),
      style: `${between(run.start, run.end)}--colour:${product.colour}`,
    },
    x(run.start) - x(run.setup) > 1 &&
      openWithin(line, run.setup, run.start).map((span) => h("div.setup", { style: between(...span, origin) })),
    pieces.map((piece) => h("div.piece", { style: between(...piece, origin) }, words(piece))),
    width > GRIPPED && h("div.handle", { title: "Drag to resize" }),
  );
}

function ghost(draft) {
  return h(
    "div.ghost",
    { key: "ghost", class: draft.refusal && "refused", style: between(draft.start, draftEnd(draft)) },
    h("span", `${momentText(dateAt(draft.start))} · ${number(draft.quantity)}`),
  );
}
