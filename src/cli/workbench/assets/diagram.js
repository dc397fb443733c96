// The shapes as boxes, which lead to their constraints.

import { ask, goTo } from "./actions.js";
import { byId, counted, h, show, svg } from "./dom.js";
import { isSamePlace, watchView } from "./store.js";

/** @import { Desk, Drawing, Frame } from "./types" */

/**
 * @param {Frame} frame
 * @param {Desk} desk
 */
function box({ x, y, width, height, values, place, title, subtitle, isRoot, rows, more, moreY }, desk) {
  const open = () => desk.shapes.some((own) => isSamePlace(own.place, place)) && goTo(place);
  const keydown = (/** @type {KeyboardEvent} */ event) => ["Enter", " "].includes(event.key) && open();
  const line = (/** @type {Frame["rows"][0]} */ row) => [
    svg("text", { x: 12, y: row.y }, row.predicate),
    svg("text", { x: values, y: row.y, class: row.leads ? "leads" : "muted" }, row.value),
    svg("text", { x: width - 12, y: row.y, "text-anchor": "end" }, row.cardinality),
  ];
  return svg("g", { transform: `translate(${x} ${y})`, class: isRoot ? "root" : null, role: "button", tabindex: 0, click: open, keydown },
    svg("rect", { width, height, rx: 8 }),
    svg("path", { class: "rule", d: `M0 44H${width}` }),
    svg("text", { class: "name", x: 12, y: subtitle ? 19 : 27 }, title),
    svg("text", { class: "muted", x: 12, y: 35 }, subtitle),
    rows.map(line),
    more > 0 && svg("text", { class: "muted", x: 12, y: moreY }, `and ${more} more`));
}

watchView("diagram", async (desk) => {
  /** @type {Drawing | undefined} */
  const drawing = await ask("diagram");
  if (!drawing) return;
  const { width, height, arrows, frames, leftOut } = drawing;
  const tip = svg("marker", { id: "tip", viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" }, svg("path", { d: "M0 0 8 4 0 8z" }));
  show(byId("diagram"), h("div", { class: "card pane" },
    h("div", { class: "head" }, h("h2", {}, "Diagram"), h("p", { class: "muted" }, "Click a shape to work on it.", leftOut > 0 && ` Not drawn: ${counted(leftOut, "more shape")}.`)),
    h("div", { class: "scroll padded drawing" },
      svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "The shapes, with arrows for references" },
        svg("defs", {}, tip),
        arrows.map((d) => svg("path", { class: "arrow", d, "marker-end": "url(#tip)" })),
        frames.map((frame) => box(frame, desk))))));
});
