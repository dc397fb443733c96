// The frame around the views: navigation, undo, progress and problems.

import "./code.js";
import "./constraint.js";
import "./diagram.js";
import "./export.js";
import "./start.js";
import "./table.js";
import "./text.js";
import "./validation.js";

import { apply, attempt, followTask, refresh } from "./actions.js";
import { call } from "./api.js";
import { bar, button, byId, counted, grouped, h, show } from "./dom.js";
import { set, state, watch } from "./store.js";

const VIEWS = { schema: "Schema", validation: "Validate", diagram: "Diagram", text: "Edit as text", export: "Export" };

watch(["desk", "view"], () => {
  const { desk, view } = state;
  for (const name of ["start", ...Object.keys(VIEWS)]) byId(name).hidden = name !== view;
  const tab = (/** @type {[string, string]} */ [name, label]) =>
    button(label, () => set({ view: name, problem: null }), { "aria-current": name === view && "page" || null });
  show(byId("views"), desk && Object.entries(VIEWS).map(tab));
  const travel = (/** @type {string} */ label, /** @type {string[]} */ edits) =>
    button(label, () => apply(label.toLowerCase()), { disabled: edits.length === 0, title: edits.at(-1) });
  show(byId("tools"), desk && [travel("Undo", desk.edits), travel("Redo", desk.undone), button("New", () => set({ view: "start", problem: null }))]);
  show(byId("status"), desk && [
    h("span", {}, desk.source),
    h("span", {}, `Inferred with ${desk.costs}`),
    h("span", { class: desk.unsaved ? "bad" : null }, desk.unsaved ? `Not saved: ${desk.unsaved}` : `${counted(desk.edits.length, "edit")}, saved in ${desk.path}`),
  ]);
  document.title = desk?.shape && view !== "start" ? `${desk.shape.title} · shapescout` : "shapescout";
  history.replaceState({ view, place: desk?.shape?.place }, "");
});

watch(["problem"], () => {
  const dismiss = button("Dismiss", () => set({ problem: null }));
  show(byId("problem"), state.problem && h("div", { class: "notice bad" }, h("p", { class: "message" }, state.problem), dismiss));
});

const cancel = button("Cancel", () => attempt("cancel"));
const report = h("div", { class: "grow" });
const task = h("div", { class: "notice" }, h("span", { class: "spinner" }), report, cancel);

watch(["progress"], () => {
  const { progress } = state;
  if (!progress) return task.remove();
  const { stage, done, total, notice, costs } = progress;
  show(report,
    h("p", {}, h("strong", {}, progress.task), stage && `: ${stage}`, total !== null && total > 1 && ` (${grouped(done)} of ${grouped(total)})`),
    total !== null && total > 1 && bar(done / total),
    notice && h("p", { class: "notable" }, notice),
    h("p", { class: "muted" }, costs));
  if (!task.isConnected) byId("task").append(task);
});

document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof HTMLElement && event.target.matches("textarea, input:not([type=range], [type=checkbox])");
  const key = event.key.toLowerCase();
  if (key === "escape" && state.problem) set({ problem: null });
  if (isTyping || !state.desk || state.view === "start") return;
  if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key)) apply(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (key === "/" && state.view === "schema") byId("search").focus();
  else return;
  event.preventDefault();
});

window.addEventListener("focus", refresh);

const before = history.state;
const desk = await attempt("show", { view: { place: before?.place } });
set({ desk, view: desk ? (before?.view ?? "schema") : "start" });
// A task goes on when the page that started it is reloaded.
if ((await call("progress")).task) {
  const ended = await followTask();
  await refresh();
  set({ problem: ended?.failure, view: state.desk?.revision === desk?.revision ? state.view : "schema" });
}
