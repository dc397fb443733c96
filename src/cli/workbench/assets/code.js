// The schema as ShExC or SHACL, beside the table.

import { ask } from "./actions.js";
import { arrange, byId, copyButton, h, segments, show } from "./dom.js";
import { state, watchView } from "./store.js";

/** @import { Rendered } from "./types" */

/** The browser lays out only the blocks that are in sight. */
const BLOCK_LINES = 50;

let format = "shexc";
let text = "";
let shown = "";
/** What the pane last scrolled to. It stays where a person has scrolled it until that changes. */
let followed = "";

/** @param {string} line */
function colour(line) {
  const comment = line.search(/^\s*#| {2}# /);
  return comment < 0 ? `${line}\n` : [line.slice(0, comment), h("span", { class: "muted" }, `${line.slice(comment)}\n`)];
}

/**
 * The line of the selected constraint in ShExC, or else the first of its top-level shape.
 * @param {string[]} lines
 */
function lineInFocus(lines) {
  const place = state.desk?.shape?.place;
  const top = lines.findIndex((line) => line.startsWith(`<${place?.label}> `));
  if (top < 0 || place?.path?.length || !state.selected) return top;
  const [, name, nth = "1"] = state.selected.match(/^(.*?)(?:@(\d+))?$/) ?? [];
  const own = lines.slice(top, lines.indexOf("}", top));
  const found = own.flatMap((line, index) => (line.replace(/^ {2}([(|] )*/, "").startsWith(`${name} `) ? top + index : []));
  return found[Number(nth) - 1] ?? top;
}

function drawLines() {
  const [pane, lines] = [byId("code"), text.trimEnd().split("\n")];
  const focus = lineInFocus(lines);
  const block = (/** @type {unknown} */ _, /** @type {number} */ index) => {
    const start = index * BLOCK_LINES;
    const line = (/** @type {string} */ own, /** @type {number} */ offset) => (start + offset === focus ? h("mark", {}, colour(own)) : colour(own));
    return h("pre", {}, lines.slice(start, start + BLOCK_LINES).map(line));
  };
  const blocks = Array.from({ length: Math.ceil(lines.length / BLOCK_LINES) }, block);
  arrange(pane, blocks.map((own, index) => (own.isEqualNode(pane.children[index] ?? null) ? pane.children[index] : own)));
  const subject = JSON.stringify([format, state.desk?.shape?.place, state.selected]);
  if (subject !== followed) pane.querySelector("mark")?.scrollIntoView({ block: state.selected ? "center" : "start" });
  followed = subject;
}

async function draw() {
  const choose = (/** @type {string} */ chosen) => {
    format = chosen;
    draw();
  };
  show(byId("code-tabs"), segments("Language", [["shexc", "ShExC"], ["shacl", "SHACL"]], format, choose), copyButton("the schema", () => text));
  const wanted = `${format} ${state.desk?.revision}`;
  if (wanted !== shown) {
    /** @type {Rendered | undefined} */
    const rendered = await ask("render", { format });
    if (!rendered || !wanted.startsWith(format)) return;
    [text, shown] = [rendered.text, wanted];
  }
  drawLines();
}

watchView("schema", draw, ["selected"]);
