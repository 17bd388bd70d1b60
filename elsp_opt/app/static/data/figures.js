// The grid of products. A typed figure is a correction: it is marked, can be reset, and outlasts the export.

import { h } from "../dom.js";
import { change, configure, draw } from "../store.js";
import { button, iconButton, input, tick } from "../ui.js";
import { code, counted, named, number } from "../words.js";

const PAGE = 100;
const grid = { filter: "", onlyCorrected: false, most: PAGE, refused: null };
const exact = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 7 }).format;

export const isCorrection = (name) => /^(set|scale)\..*:/s.test(name);

export function figuresView(problem, settings) {
  if (!problem) return h("p.settled", "The figures appear here once the questions are settled.");
  const corrections = ({ cells }) =>
    Object.values(cells)
      .flat()
      .filter(({ correction }) => correction != null).length;
  const count = problem.products.reduce((sum, one) => sum + corrections(one), 0);
  const products = problem.products.filter(
    (one) => named(one).toLowerCase().includes(grid.filter.toLowerCase()) && (!grid.onlyCorrected || corrections(one)),
  );
  const set = (facts) => {
    Object.assign(grid, facts);
    draw();
  };
  const resetAll = () => configure("Reset all corrections", {}, Object.keys(settings).filter(isCorrection));
  return [
    h(
      "div.actions",
      input("filter", grid.filter, {
        type: "search",
        placeholder: "Find a product",
        "aria-label": "Find a product",
        oninput: (event) => set({ filter: event.target.value }),
      }),
      tick("corrected", grid.onlyCorrected, "Only corrected", {
        onchange: (event) => set({ onlyCorrected: event.target.checked }),
      }),
      h("span.note.grow", "Type over a figure to correct it. Your files stay as they are."),
      count > 0 && button(`Reset ${counted(count, "correction")}`, resetAll),
    ),
    h(
      "div.grid",
      h(
        "table",
        h(
          "thead",
          h(
            "tr",
            h("th", "Product"),
            h("th", "Unit"),
            h("th", { title: "All that is due within the horizon." }, "Demand"),
            h("th", { title: "Stock that may not ship at the start." }, "Held stock"),
            problem.figures.map(({ name, label, help }) =>
              h("th", { title: help }, label, name === "unit_value" && problem.currency && `, ${problem.currency}`),
            ),
          ),
        ),
        h(
          "tbody",
          products.slice(0, grid.most).map((product) => row(product, problem.figures)),
        ),
      ),
      products.length === 0 && h("p.settled", "No product matches."),
      products.length > grid.most &&
        button(`Show more of ${number(products.length)}`, () => set({ most: grid.most + 4 * PAGE })),
    ),
  ];
}

function row(product, figures) {
  const { refused } = grid;
  return [
    h(
      "tr",
      { key: product.name },
      h("th", { scope: "row" }, code(product.name), " ", h("small", product.description)),
      h("td.note", product.unit),
      h("td.note", number(product.demand)),
      h("td.note", number(product.held)),
      figures.map((figure) =>
        h(
          "td.editable",
          product.cells[figure.name].map((one) => cell(product, figure, one)),
        ),
      ),
    ),
    refused?.product === product.name &&
      h("tr", { key: "refusal" }, h("td.error", { colspan: figures.length + 4, role: "alert" }, refused.message)),
  ];
}

function cell(product, figure, { line, value, correction }) {
  const cover = figure.name === "safety_stock" && product.safety_days && `${product.safety_days} days`;
  const original = [value && exact(value), cover].filter(Boolean).join(" / ");
  const isCorrected = correction != null;
  const typed = String(correction).replace(figure.name === "safety_stock" ? "" : / (per hour|days)$/, "");
  const shown = !isCorrected ? original : isNaN(typed) ? typed : exact(Number(typed));
  const label = `${figure.label} of ${code(product.name)}${line && ` on ${line}`}`;
  const isRefused = grid.refused?.label === label;
  const correct = (text) => change({ kind: "correct", product: product.name, figure: figure.name, line, text });
  const enter = async (target) => {
    const text = target.value.trim();
    if (isRefused) grid.refused = null;
    try {
      if (text !== shown && (text || isCorrected)) await correct(text === original ? "" : text);
      else target.value = shown;
    } catch (error) {
      grid.refused = { product: product.name, label, message: `Not taken: ${error.message}` };
    }
    draw();
  };
  const onkeydown = (event) => {
    if (event.key !== "Escape") return moveInColumn(event);
    event.target.value = shown;
    return enter(event.target);
  };
  return h(
    "div",
    { class: isCorrected && "corrected" },
    line && h("small", { title: line }, line),
    input(figure.name, shown, {
      "aria-label": label,
      "aria-invalid": isRefused,
      title: isCorrected && `The file has ${original || "none"}.`,
      placeholder: "–",
      onchange: (event) => enter(event.target),
      onfocus: (event) => event.target.select(),
      onkeydown,
    }),
    isCorrected && iconButton("undo", `Reset ${label} to ${original || "none"}`, () => correct("")),
  );
}

function moveInColumn(event) {
  const cells = [...document.querySelectorAll(`.grid [name=${event.target.name}]`)];
  const next = cells[cells.indexOf(event.target) + { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  next.focus();
}
