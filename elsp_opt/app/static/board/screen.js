// The board: the plan's figures, its tools, the chart and the panel.

import { h } from "../dom.js";
import { noPlan, planDialog } from "../planning.js";
import { draw, isSearching, state } from "../store.js";
import { button, dateInput, icon, input, openDialog, tabs, tick } from "../ui.js";
import { counted, DAY, differs, money, named, plain, signed } from "../words.js";
import { chartView } from "./chart.js";
import { addDialog, keysDialog, nearest } from "./editing.js";
import {
  board,
  choose,
  chooseRun,
  isoDay,
  loadBoard,
  runsOf,
  scale,
  scroller,
  scrollTo,
  timeOf,
  zoom,
} from "./model.js";
import { addClosure, addOrder, addShift, panelView, showProblem } from "./panel.js";

const EXCEPTIONS = { short: "Short", expiring: "Expiring", low: "Under safety stock" };

const ON_THE_GAP =
  "The gap is how far the cost lies above that bound. A large one does not mean a poor plan, since most of it may lie in the bound. Plan again with a search of 30 seconds or more: that also proves a closer bound.";
const AFTER_AN_EDIT =
  "A bound holds for the plan that was searched, and for edits that make it no worse. Plan again for a new one.";

const LARGE_GAP_PERCENT = 25;

function gapNote({ gap }) {
  if (!gap) return "An edit or a stop can leave the gap unknown. Plan again for a new one.";
  return parseFloat(gap.replaceAll(",", "")) >= LARGE_GAP_PERCENT
    ? "Most of this gap may lie in the bound. Click it for more."
    : "";
}

export const boardScreen = {
  title: "Board",
  loading: "Opening the plan…",
  load: loadBoard,
  view(plan) {
    if (!plan) return noPlan();
    return h(
      "div.board",
      h(
        "div.figures",
        tiles(plan),
        h(
          "p.note.grow",
          plain(
            [
              gapNote(plan.summary),
              ...plan.cautions,
              state.project.followed && !state.project.stale ? "Planned on your wheel." : "",
            ].join(" "),
          ),
        ),
        button("Plan again…", planDialog, { class: "primary", disabled: isSearching() }),
      ),
      h("section.card.stage", toolbar(plan), chartView(), legend()),
      panelView(plan),
      board.draft && verdict(board.draft, plan.summary),
    );
  },
};

function tiles({ summary, proof, problems }) {
  const { before } = board;
  const shift = (name, unit) =>
    before &&
    differs(summary[name], before[name]) &&
    h(
      "small",
      { class: summary[name] > before[name] ? "worse" : "better", title: "Against the plan before" },
      signed(summary[name] - before[name], unit),
    );
  const tile = (label, figure, onclick, props) => button([h("span", label), h("strong", figure)], onclick, props);
  const explain = () =>
    openDialog({
      title: "What is proven",
      body: () => [...proof.map(plain), summary.gap ? ON_THE_GAP : AFTER_AN_EDIT].map((line) => h("p", line)),
    });
  return [
    tile("Cost", [money(summary.cost, summary.currency), shift("cost", summary.currency)], explain, { class: "tile" }),
    tile(summary.bound ? `Gap to the bound of ${summary.bound}` : "Gap", summary.gap ?? "not known", explain, {
      class: "tile",
    }),
    Object.entries(EXCEPTIONS).map(([name, label]) =>
      tile(
        label,
        [summary[name] ? counted(summary[name], "product") : "none", shift(name)],
        () => summary[name] && showProblem(problems.find(({ kind }) => kind === name)),
        { class: `tile ${summary[name] ? name : ""}` },
      ),
    ),
  ];
}

function toolbar(plan) {
  const all = Math.max(plan.end / DAY, 28);
  const zooms = [[2, "2 days"], [7, "Week"], [14, "2 weeks"], ...(all > 28 ? [[28, "4 weeks"]] : []), [all, "All"]];
  const goTo = (iso) => iso && scrollTo(scale().x(timeOf(iso)));
  return h(
    "div.toolbar",
    tabs("Zoom", board.days, zooms, (days) => zoom(days)),
    dateInput("day", "", {
      min: isoDay(0),
      max: isoDay(plan.end - 1),
      "aria-label": "Go to a day",
      placeholder: "Go to a day",
      onchange: goTo,
    }),
    input("product", "", {
      list: "products",
      placeholder: "Find a product",
      "aria-label": "Find a product",
      onchange: find,
    }),
    h(
      "datalist",
      { id: "products" },
      plan.products.map((one) => h("option", { value: named(one) })),
    ),
    h("span.grow"),
    button([icon("plus"), "Run"], addDialog, { "aria-label": "Add a run" }),
    button([icon("plus"), "Closure"], addClosure, { "aria-label": "Add a closure" }),
    button([icon("plus"), "Shift"], addShift, { "aria-label": "Add an extra shift" }),
    button([icon("plus"), "Order"], addOrder, { "aria-label": "Add an order" }),
  );
}

function legend() {
  const shrink = (event) => {
    board.shrink = event.target.checked;
    draw();
  };
  return h(
    "div.legend",
    h("span.key", h("i.setup"), "Changeover"),
    h("span.key", h("i.closed"), "Closed"),
    tick("shrink", board.shrink, "Narrow the time when all lines are closed", { onchange: shrink }),
    h("span.grow"),
    button("Mouse and keys", keysDialog, { class: "link" }),
  );
}

async function find({ target }) {
  const text = target.value.trim().toLowerCase();
  const matches = board.plan.products.filter((one) => named(one).toLowerCase().includes(text));
  const product = matches.find((one) => named(one).toLowerCase() === text) ?? matches[0];
  if (!text || !product) return target.select();
  const run = nearest(runsOf(product.name), board.from);
  target.value = "";
  scroller().focus();
  await (run ? chooseRun(run) : choose(product.name));
}

/** What the draft would do. */
function verdict({ outcome, refusal }, summary) {
  const effects = outcome && [
    `Cost ${signed(outcome.cost - summary.cost, summary.currency)}`,
    ...Object.entries(EXCEPTIONS)
      .filter(([name]) => outcome[name] !== summary[name])
      .map(([name, label]) => `${label} ${signed(outcome[name] - summary[name])}`),
  ];
  return h(
    "p.toast.verdict",
    { role: "status", class: refusal && "failed" },
    refusal ??
      (outcome
        ? h("span", h("strong", effects.join(" · ")), ` · ${plain(outcome.label)}`)
        : "Move it to see the effect."),
    h("small", refusal ? "Esc takes it back" : "Release or Enter keeps it, Esc takes it back"),
  );
}
