// Beside the board: the chosen run, the problems, what changed, and the what-ifs.

import { h } from "../dom.js";
import { closureDialog, forecastDialog, isWhatIf, orderDialog, settingChips, shiftDialog } from "../planning.js";
import { change, state } from "../store.js";
import { button, dateInput, field, form, icon, iconButton, input, select, tabs } from "../ui.js";
import {
  code,
  counted,
  DAY,
  dayText,
  HOUR,
  hoursText,
  isoMinute,
  isoOf,
  momentText,
  named,
  number,
  plain,
  weekday,
} from "../words.js";
import { HELD } from "./chart.js";
import { alteration, drop, nearest, pin } from "./editing.js";
import {
  board,
  choose,
  chooseRun,
  dateAt,
  isoDay,
  lineOf,
  productOf,
  reveal,
  runsOf,
  scroller,
  timeOf,
} from "./model.js";
import { openWithin, worked } from "./time.js";

const KINDS = { short: "Short", expiring: "Expires", low: "Low" };
const [MOST_PROBLEMS, SHIFT] = [200, 8 * HOUR];
export const panel = { tab: "problems", problem: null };

export function panelView(plan) {
  const whatIfs = Object.keys(state.project.settings).filter(isWhatIf);
  const count = (label, many) => [label, many > 0 && h("small", number(many))];
  const titles = [
    ["problems", count("Problems", plan.problems.length)],
    ["changes", count("Changes", plan.changes[0]?.count)],
    ["what-ifs", count("What-ifs", whatIfs.flatMap((name) => state.project.settings[name]).length)],
  ];
  const views = {
    problems: () => problemsView(plan),
    changes: () => changesView(plan),
    "what-ifs": () => whatIfsView(plan, whatIfs),
  };
  return h(
    "aside.panel",
    board.run && inspector(board.run),
    tabs("Beside the board", panel.tab, titles, (tab) => (panel.tab = tab)),
    h("div.pane", { key: panel.tab }, views[panel.tab]()),
  );
}

function inspector(run) {
  const [product, line] = [productOf(run.product), lineOf(run.line)];
  const [shownStart, shownQuantity] = [isoMinute(dateAt(run.start)), String(Number(run.quantity.toPrecision(7)))];
  const disabled = Boolean(run.held) && run.held !== "line";
  const apply = async (values) => {
    const wanted = alteration({
      run,
      line: values.line,
      start: isoOf(values.start) === shownStart ? run.start : timeOf(isoOf(values.start)),
      quantity: values.quantity === shownQuantity ? run.quantity : Number(values.quantity),
    });
    if (wanted) await change(wanted);
    reveal(board.run.start);
    scroller().focus();
  };
  const setup = worked(line, run.setup, run.start);
  return h(
    "section.inspector",
    { "aria-label": "The chosen run" },
    h(
      "header",
      h("h2", named(product)),
      iconButton("close", "Close", () => choose(run.product)),
    ),
    h(
      "p.note",
      `Run ${run.id} takes ${hoursText(worked(line, run.start, run.end))}, until ${momentText(dateAt(run.end))}`,
      setup ? `, after ${hoursText(setup)} of changeover.` : ".",
    ),
    form(
      apply,
      { key: JSON.stringify(run), class: "fields" },
      h(
        "div.pair",
        field(
          "Line",
          select(
            "line",
            run.line,
            product.lines.map(({ name }) => [name, name]),
            { disabled },
          ),
        ),
        field(
          `Quantity${product.unit && `, in ${product.unit}`}`,
          input("quantity", shownQuantity, { type: "number", min: 0, step: "any", required: true, disabled }),
        ),
      ),
      h(
        "div.pair.wide",
        field("Start", dateInput("start", shownStart, { timed: true, required: true, disabled })),
        h("button", { disabled }, "Apply"),
      ),
    ),
    run.held === "firm"
      ? h("p.note", icon("lock"), " Firm: it is released, so it changes only with your export.")
      : h(
          "div.actions",
          run.held &&
            button([icon(run.held === "frozen" ? "lock" : "pin"), `${HELD[run.held]}: free it`], () => pin(run, null)),
          !disabled &&
            button([icon("pin"), "Pin"], () => pin(run, "time"), {
              title: "Planning again keeps its time and quantity",
            }),
          !run.held &&
            button("Hold to line", () => pin(run, "line"), { title: "Planning again keeps it on this line" }),
          !disabled && button("Drop", () => drop(run)),
        ),
  );
}

/** The run that comes too late for a shortage, or the one that made what expires. */
export async function showProblem(problem) {
  const [runs, time] = [runsOf(problem.product), problem.first * DAY];
  const run =
    problem.kind === "expiring" ? runs.findLast(({ start }) => start < time) : runs.find(({ end }) => end > time);
  Object.assign(panel, { tab: "problems", problem: `${problem.kind} ${problem.product}` });
  await choose(problem.product, run ?? nearest(runs, time));
  if (board.run) await chooseRun(board.run);
  reveal(time);
  document.querySelector(".problem.open")?.scrollIntoView({ block: "nearest" });
}

function problemsView({ problems }) {
  if (!problems.length) {
    return h(
      "p.settled",
      icon("check"),
      " Nothing is short, nothing expires, and no product falls under its safety stock.",
    );
  }
  return [
    h("ul.items", problems.slice(0, MOST_PROBLEMS).map(problemItem)),
    problems.length > MOST_PROBLEMS &&
      h("p.note", `The workbook lists these and ${number(problems.length - MOST_PROBLEMS)} more.`),
  ];
}

function problemItem(problem) {
  const [key, product] = [`${problem.kind} ${problem.product}`, productOf(problem.product)];
  const isOpen = panel.problem === key && board.stock.product === problem.product;
  const facts = ({ quantity, first, last }) =>
    `${number(quantity)} ${product.unit}`.trim() +
    ` on ${dayText(dateAt(first * DAY))}${last > first ? ` to ${dayText(dateAt(last * DAY))}` : ""}`;
  const later = isOpen ? board.stock.problems.filter(({ kind }) => kind === problem.kind).slice(1) : [];
  return h(
    "li.problem",
    { key, class: isOpen && "open" },
    button(
      [
        h("span.badge", { class: problem.kind }, KINDS[problem.kind]),
        h("strong", named(product)),
        h("small", facts(problem), problem.later > 0 && `, and ${counted(problem.later, "more time")}`),
      ],
      () => showProblem(problem),
      { "aria-expanded": isOpen },
    ),
    isOpen &&
      h(
        "div.why",
        h("p", plain(problem.cause)),
        problem.cure && h("p", plain(problem.cure)),
        later.map((one) => button(facts(one), () => showProblem(one), { class: "link", title: plain(one.cause) })),
      ),
  );
}

function changesView({ changes, runs }) {
  if (!changes.length) return h("p.settled", "Right after planning again, this lists what has changed, and why.");
  // A released order that has to move comes first.
  const firm = new Set(runs.filter(({ held }) => held === "firm").map(({ id }) => id));
  const item = (row) => {
    const run = runs.find(({ id }) => id === row.Run);
    const before = row.Before ?? row["In the wheel"];
    return h(
      "li",
      button(
        [
          h("span.badge", row.Change),
          h("strong", `${code(row.Product)} ${row.Description ?? ""}`),
          before && h("small", `Was ${before}`),
          row.Now && h("small", `Now ${row.Now}`),
          h("small.cause", plain(row.Cause ?? "")),
        ],
        () => {
          const product = board.plan.products.find(({ name }) => code(name) === code(row.Product));
          return run ? chooseRun(run) : product && choose(product.name);
        },
      ),
    );
  };
  return changes.map(({ title, lines, rows, count }) =>
    h(
      "section",
      h("h3", title),
      h(
        "details",
        h("summary", plain(lines[0])),
        lines.slice(1).map((line) => h("p.note", plain(line))),
      ),
      h("ul.items", rows.toSorted((a, b) => firm.has(b.Run) - firm.has(a.Run)).map(item)),
      count > rows.length && h("p.note", `The workbook lists these and ${number(count - rows.length)} more.`),
    ),
  );
}

const chosenDay = () => isoDay(board.run?.start ?? Math.max(board.from, board.plan.begins));
const chosenLine = () => lineOf(board.run?.line) ?? board.plan.lines[0];
export const addClosure = () => closureDialog(board.plan.lines, chosenLine().name, chosenDay());
export const addOrder = () => orderDialog(board.plan.products, board.product, chosenDay());

/** It offers eight hours from the line's usual start, on its next free Saturday or other day off. */
export function addShift() {
  const [line, first] = [chosenLine(), timeOf(chosenDay())];
  const week = Array.from({ length: 7 }, (_, k) => first + k * DAY + ((line.open.at(-1)?.[0] ?? 0) % DAY));
  const free = week.filter((time) => !openWithin(line, time, time + SHIFT).length);
  const start = free.find((time) => weekday(dateAt(time)) === "Sat") ?? free[0] ?? week[0];
  shiftDialog(board.plan.lines, line.name, isoMinute(dateAt(start)), isoMinute(dateAt(start + SHIFT)));
}

function whatIfsView(plan, names) {
  return [
    h("p.note", "What you have added to the export."),
    settingChips(names),
    h(
      "div.actions",
      button("Close a line…", addClosure),
      button("Add a shift…", addShift),
      button("Add an order…", addOrder),
      button("Change the forecast…", () => forecastDialog(plan.products)),
    ),
  ];
}
