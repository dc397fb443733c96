// The shape's constraints, one to a row, with the search and the error rate above them.

import { apply, edit, goTo } from "./actions.js";
import { arrange, bar, button, byId, counted, h, show } from "./dom.js";
import { isSamePlace, set, state, watch, watchView } from "./store.js";

/** @import { Coverage, Desk, Row, Shape } from "./types" */

/** Rows are built so many at a time, as they are scrolled to. */
const STRIDE = 40;

const search = /** @type {HTMLInputElement} */ (byId("search"));
const rate = /** @type {HTMLInputElement} */ (byId("rate"));
const [table, body, below] = [byId("table"), h("tbody"), h("div")];
const headings = ["Predicate", "Value", "How many", "Coverage"].map((name) => h("th", { scope: "col" }, name));
show(table, h("table", { class: "constraints", "aria-label": "Constraints. Arrow keys move between them." }, h("thead", {}, h("tr", {}, h("td"), headings)), body), below);

/** The rows that are shown, by their content. An edit builds only those that it changes. @type {Map<string, HTMLElement[]>} */
let elements = new Map();

/** The addresses of the rows that are ticked. @type {Set<string>} */
const ticked = new Set();
/** @type {Shape | null} */
let drawn = null;
let built = STRIDE;
let matching = 0;
let isVoting = false;

const more = new IntersectionObserver((entries) => entries.some((entry) => entry.isIntersecting) && grow(), { root: table, rootMargin: "400px" });

function grow() {
  built += STRIDE;
  drawRows();
}

/** @param {Coverage | null} coverage */
export function coverageOf(coverage) {
  if (!coverage) return h("span", { class: "muted" }, "not counted");
  return h("span", { class: "coverage" }, bar(coverage.share), h("span", {}, coverage.text, coverage.margin && h("small", {}, ` ±${coverage.margin}`)));
}

/**
 * @param {Row} row
 * @param {boolean} startsGroup
 */
function rowOf(row, startsGroup) {
  const { address, leadsTo, group } = row;
  const select = () => set({ selected: state.selected === address ? null : address });
  const tick = () => {
    if (!ticked.delete(address)) ticked.add(address);
    drawSelection();
  };
  const isOnRow = (/** @type {Event} */ event) => event.target instanceof Element && !event.target.closest("button, input");
  const value = (row.brief ?? row.value).slice(0, 200);
  return [
    ...(group && startsGroup ? [h("tr", { class: "group-head" }, h("td", { colspan: 5 }, group.words))] : []),
    h("tr", { class: group && "grouped", "data-address": address, click: (event) => isOnRow(event) && select() },
      h("td", {}, h("input", { type: "checkbox", change: tick, tabindex: -1, "aria-label": `Tick ${address}`, "data-key": `tick ${address}` })),
      h("th", { scope: "row" }, button([h("span", {}, row.label ?? row.name), row.label && h("code", {}, row.name)], select, { class: "plain", tabindex: -1, "data-key": address })),
      h("td", {}, h("span", {}, row.words), leadsTo ? button(h("code", {}, value), () => goTo(leadsTo), { class: "link", tabindex: -1 }) : h("code", {}, value)),
      h("td", {}, row.count, row.isExtra && h("small", {}, "others allowed")),
      h("td", {}, coverageOf(row.coverage))),
  ];
}

function drawRows() {
  const words = search.value.toLowerCase().split(/\s+/);
  const all = drawn?.rows ?? [];
  const rows = all.filter((row) => words.every((word) => `${row.name} ${row.label ?? ""} ${row.value}`.toLowerCase().includes(word)));
  const entries = rows.slice(0, built).map((row, index) => {
    const startsGroup = row.group?.index !== rows[index - 1]?.group?.index;
    const key = JSON.stringify([row, startsGroup]);
    return /** @type {const} */ ([key, elements.get(key) ?? rowOf(row, startsGroup)]);
  });
  elements = new Map(entries);
  arrange(body, [...elements.values()].flat());
  const rest = rows.length > built && h("p", { class: "muted empty" }, `${counted(rows.length - built, "more constraint")}…`);
  show(below, rows.length === 0 && h("p", { class: "muted empty" }, all.length > 0 ? "No constraint matches the search." : "This shape has no constraint."), rest);
  more.disconnect();
  if (rest) more.observe(rest);
  matching = rows.length;
  markSelected();
  drawSelection();
}

const rowElements = () => /** @type {HTMLElement[]} */ ([...table.querySelectorAll("tr[data-address]")]);

/** Tab stops only at one row, so that a thousand of them are not in the way. */
function markSelected() {
  const rows = rowElements();
  const current = rows.find((row) => row.dataset.address === state.selected);
  for (const row of rows) {
    row.classList.toggle("selected", row === current);
    row.querySelector(".plain")?.setAttribute("aria-pressed", String(row === current));
    Object.assign(row.querySelector("input") ?? {}, { checked: ticked.has(row.dataset.address ?? "") });
    row.querySelectorAll("button, input").forEach((control) => control.setAttribute("tabindex", row === (current ?? rows[0]) ? "0" : "-1"));
  }
}

function drawSelection() {
  const addresses = [...ticked].join(" ");
  const act = (/** @type {string} */ label, /** @type {string} */ operation, least = 1) => button(label, () => edit(operation), { disabled: ticked.size < least });
  const count = drawn?.rows.length ?? 0;
  show(byId("selection"), ticked.size === 0
    ? h("span", { class: "muted" }, matching < count && `${matching} of `, `${counted(count, "constraint")}. Tick some to group or remove them.`)
    : [h("strong", {}, `${ticked.size} ticked`), act("Exactly one of these", `group ${addresses}`, 2), act("At most one", `group ${addresses} optional`, 2), act("Remove ticked", `remove ${addresses}`)]);
}

/** @param {Desk} desk */
function drawHead({ shapes, shape, warnings }) {
  const option = (/** @type {Desk["shapes"][0]} */ own, /** @type {number} */ index) => h("option", { value: index, selected: isSamePlace(own.place, shape?.place) }, own.title);
  const picker = h("select", { "aria-label": "Shape", "data-key": "shape", change: ({ target }) => goTo(shapes[target.selectedIndex].place) }, shapes.map(option));
  show(byId("shape-head"),
    h("div", { class: "row" }, h("h2", { class: "grow" }, shape?.title ?? "No shape"), shapes.length > 1 && picker),
    h("p", { class: "muted" }, shape?.summary ?? "No nodes were counted for this shape."),
    warnings.length > 0 && h("details", { class: "notable" }, h("summary", {}, `${counted(warnings.length, "warning")} from the inference`), h("div", {}, warnings.map((warning) => h("p", {}, warning)))));
}

/** While one vote is under way, only the latest position of the slider is kept for the next. */
async function vote() {
  byId("rate-text").textContent = `${rate.value}%`;
  if (isVoting) return;
  isVoting = true;
  for (let sent; sent !== rate.value; ) {
    sent = rate.value;
    if (!(await apply(`vote ${sent}%`))) break;
  }
  isVoting = false;
  drawRate();
}

function drawRate() {
  if (isVoting || !state.desk) return;
  const percent = Number((100 * state.desk.errorRate).toFixed(4));
  rate.value = String(percent);
  byId("rate-text").textContent = `${percent}%`;
}

watchView("schema", (desk) => {
  if (!isSamePlace(desk.shape?.place, drawn?.place)) [built, search.value, table.scrollTop] = [STRIDE, "", 0];
  drawn = desk.shape;
  ticked.clear();
  drawHead(desk);
  drawRate();
  drawRows();
});
watch(["selected"], markSelected);

rate.addEventListener("input", vote);
search.addEventListener("input", () => {
  [built, table.scrollTop] = [STRIDE, 0];
  drawRows();
});
table.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const index = rowElements().findIndex((row) => row.contains(document.activeElement));
  if (!step || index < 0) return;
  event.preventDefault();
  if (index + step >= built) grow();
  const next = rowElements()[index + step];
  if (!next) return;
  set({ selected: next.dataset.address });
  /** @type {HTMLElement | null} */ (next.querySelector(".plain"))?.focus();
});
