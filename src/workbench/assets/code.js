// The schema as ShExC or SHACL, beside the table.

import { ask } from "./actions.js";
import { byId, copyButton, h, segments, show } from "./dom.js";
import { state, watchView } from "./store.js";

/** @import { Rendered } from "./types" */

/** The browser lays out only the blocks that are in sight. */
const BLOCK_LINES = 50;

let format = "shexc";
let text = "";
let shown = "";

/** @param {string} line */
function colour(line) {
  const comment = line.search(/^\s*#| {2}# /);
  return comment < 0 ? `${line}\n` : [line.slice(0, comment), h("span", { class: "muted" }, `${line.slice(comment)}\n`)];
}

async function draw() {
  const choose = (/** @type {string} */ chosen) => {
    format = chosen;
    draw();
  };
  show(byId("code-tabs"), segments("Language", [["shexc", "ShExC"], ["shacl", "SHACL"]], format, choose), copyButton("the schema", () => text));
  const wanted = `${format} ${state.desk?.revision}`;
  /** @type {Rendered | undefined} */
  const rendered = wanted === shown ? undefined : await ask("render", { format });
  if (!rendered || !wanted.startsWith(format)) return;
  [text, shown] = [rendered.text, wanted];
  const lines = text.trimEnd().split("\n");
  const block = (/** @type {unknown} */ _, /** @type {number} */ index) => h("pre", {}, lines.slice(index * BLOCK_LINES, (index + 1) * BLOCK_LINES).map(colour));
  const { scrollTop } = byId("code");
  show(byId("code"), Array.from({ length: Math.ceil(lines.length / BLOCK_LINES) }, block));
  byId("code").scrollTop = scrollTop;
}

watchView("schema", draw);
