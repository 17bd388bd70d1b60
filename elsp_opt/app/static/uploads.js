// Files that are dropped or chosen: they begin a project, or are the next export of the open one.

import { h } from "./dom.js";
import { change, draw, go, link, Refusal, send, state } from "./store.js";
import { button, field, openDialog, select, tick } from "./ui.js";
import { counted } from "./words.js";

const ENDINGS = [".xlsx", ".xlsm", ".csv", ".tsv", ".txt", ".toml"];
let hovering = 0;

export const dropHint = () =>
  hovering > 0 && h("div.dropping", state.project ? "Drop the next export, or more files" : "Drop to begin a project");

export function acceptDrops() {
  const on = (name, handle) =>
    addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      handle(event);
      draw();
    });
  on("dragenter", () => (hovering += 1));
  on("dragleave", () => (hovering -= 1));
  on("dragover", () => {});
  on("drop", async ({ dataTransfer }) => {
    hovering = 0;
    const folder = dataTransfer.items.length === 1 && dataTransfer.items[0].webkitGetAsEntry();
    await (folder?.isDirectory ? take(await filesIn(folder), folder.name) : take([...dataTransfer.files]));
  });
}

/** `mode` is "add" or "replace". Without it the planner is asked where that is not clear. */
export function chooser(label, mode, props) {
  const onchange = ({ target }) => {
    const files = [...target.files];
    target.value = "";
    if (files.length) take(files, "", mode);
  };
  const id = `files-${mode ?? "new"}`;
  return [
    button(label, () => document.getElementById(id).click(), props),
    h("input", { id, type: "file", multiple: true, accept: ENDINGS.join(), hidden: true, onchange }),
  ];
}

async function take(chosen, name = "", mode = null) {
  const { limit } = state.library;
  if (chosen.reduce((sum, file) => sum + file.size, 0) > limit.bytes) {
    throw new Refusal(`These files are too large. ${limit.text}`);
  }
  const files = Object.fromEntries(await Promise.all(chosen.map(async (file) => [file.name, await base64(file)])));
  if (!state.project) {
    const made = await send("api/projects", { name, files });
    return go(link("data", made.scenario, made.project));
  }
  if (mode === "add") return change({ kind: "upload", files, add: true });
  askHow(files, mode);
}

function askHow(files, mode) {
  const [{ settings, files: present }, names] = [state.project, Object.keys(files)];
  const usual = mode ?? (names.length < present.length ? "add" : "replace");
  const counts = Object.keys(settings).filter((name) => name.startsWith("set.opening_stock:")).length;
  const ways = [
    ["replace", "The next export, in place of all files"],
    ["add", "More files for this export"],
  ];
  openDialog({
    title: names.length === 1 ? names[0] : counted(names.length, "file"),
    action: "Take it in",
    body: ({ way = usual }) => [
      field(
        "This is",
        select("way", usual, ways),
        way === "add"
          ? "A file replaces the one of the same name."
          : "Your answers, corrections and plan stay. The first day, and what the lines are set up for, start afresh.",
      ),
      way === "replace" &&
        settings.order &&
        tick(
          "orders",
          false,
          `Keep ${counted(settings.order.length, "order")} added by hand: the export does not have them`,
        ),
      way === "replace" &&
        counts > 0 &&
        tick("stock", false, `Keep the corrected stock of ${counted(counts, "product")}, in place of the new export's`),
    ],
    async submit({ way, orders, stock }) {
      await change({
        kind: "upload",
        files,
        add: way === "add",
        keep_orders: Boolean(orders),
        keep_stock: Boolean(stock),
      });
      await go(link("data"));
    },
  });
}

async function filesIn(folder) {
  const [reader, entries] = [folder.createReader(), []];
  const more = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  for (let batch = await more(); batch.length; batch = await more()) entries.push(...batch);
  const isTable = ({ isFile, name }) =>
    isFile && !/^(\.|~|readme)/i.test(name) && ENDINGS.some((ending) => name.toLowerCase().endsWith(ending));
  return Promise.all(
    entries.filter(isTable).map((entry) => new Promise((resolve, reject) => entry.file(resolve, reject))),
  );
}

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () =>
      reject(new Refusal(`${file.name} cannot be read. If it is open in Excel, save it and try again.`));
    reader.readAsDataURL(file);
  });
}
