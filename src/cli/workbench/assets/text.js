// The whole schema as ShExC to type in.

import { ask, change } from "./actions.js";
import { button, byId, h, show } from "./dom.js";
import { set, state, watchView } from "./store.js";

/** @import { Rendered } from "./types" */

const editor = h("textarea", { class: "editor", spellcheck: "false", wrap: "off", "aria-label": "The schema in ShExC", input: drawActions });
const actions = h("div", { class: "row" });
const mistake = h("div", { role: "alert" });

/** What the editor was filled with, and at which revision. Typing is based on that one. */
let loaded = { text: "", revision: 0 };

const isChanged = () => editor.value !== loaded.text;

function drawActions() {
  show(actions, button("Discard changes", load, { disabled: !isChanged() }), button("Apply", submit, { class: "primary", disabled: !isChanged() }));
}

async function load() {
  /** @type {Rendered | undefined} */
  const rendered = await ask("render", { format: "shexc" });
  if (!rendered || !state.desk) return;
  loaded = { text: rendered.text, revision: state.desk.revision };
  editor.value = rendered.text;
  show(mistake);
  drawActions();
}

async function submit() {
  if (await change("replace", { text: editor.value, revision: loaded.revision })) return load();
  const problem = state.problem ?? "";
  const [, line, column] = (/^line (\d+), column (\d+)/.exec(problem) ?? []).map(Number);
  set({ problem: null });
  const isOvertaken = loaded.revision !== state.desk?.revision;
  show(mistake, h("pre", { class: "bad mistake" }, isOvertaken ? "The schema has changed since you began typing. Apply again to put your text in its place, or discard it." : problem));
  loaded.revision = state.desk?.revision ?? 0;
  if (!line) return;
  const lines = editor.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, own) => sum + own.length + 1, 0) + [...lines[line - 1]].slice(0, column - 1).join("").length;
  editor.focus();
  editor.setSelectionRange(start, start + (/^\S+/.exec(editor.value.slice(start))?.[0].length ?? 0));
  editor.scrollTop = (editor.scrollHeight * line) / lines.length - editor.clientHeight / 2;
}

show(byId("text"), h("div", { class: "card pane" },
  h("div", { class: "head row wrap" },
    h("div", { class: "grow" }, h("h2", {}, "Edit as text"), h("p", { class: "muted" }, "Any ShEx 2.1. Comments are written afresh; use // annotations for remarks that stay.")),
    actions),
  mistake,
  editor));

editor.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && submit());
window.addEventListener("beforeunload", (event) => isChanged() && event.preventDefault());
watchView("text", () => isChanged() || load());
