// Who conforms and who does not, by constraint and by node.

import { apply, ask } from "./actions.js";
import { bar, button, byId, counted, grouped, h, segments, show } from "./dom.js";
import { nodePanel } from "./node.js";
import { isSamePlace, state, watchView } from "./store.js";

/** @import { Desk, Findings, Inspection, Outcome, Place, Ranked, Visit } from "./types" */

/** The most nodes that are listed at once. A search finds the others. */
const LISTED = 100;

/** @type {Record<string, string>} */
const KINDS = { missing: "too few", surplus: "too many", value: "wrong value", combination: "wrong combination", closed: "not allowed", node: "wrong node" };

let semantics = "shex";
let verdict = "failing";
/** @type {Place | null} */
let place = null;
/** @type {{ key: string, findings: Findings | undefined } | null} */
let latest = null;
/** The constraint whose nodes are listed. @type {Ranked | null} */
let filter = null;
/** The nodes that were opened, each from the one before. @type {{ visit: Visit | null, inspection: Inspection }[]} */
let trail = [];

const nodeList = h("ul", { class: "nodes" });
const search = h("input", { type: "search", placeholder: "Search nodes", "aria-label": "Search nodes", "data-key": "nodes", input: drawNodes });
const right = h("div", { class: "card pane" });

/**
 * @param {Visit} visit
 * @param {number} depth How many nodes of the trail it comes after.
 */
async function open(visit, depth) {
  const inspection = await ask("inspect", { ...visit, semantics });
  if (inspection) trail = [...trail.slice(0, depth), { visit, inspection }];
  drawNode();
  drawNodes();
}

/** @param {Outcome} outcome */
function openListed(outcome) {
  if (outcome.node && place) return open({ node: outcome.node, place }, 0);
  trail = [{ visit: null, inspection: { outcome, triples: [], hidden: 0 } }];
  drawNode();
}

function drawNode() {
  const back = (/** @type {number} */ depth) => {
    trail = trail.slice(0, depth + 1);
    drawNode();
  };
  const label = state.desk?.shapes.find((own) => isSamePlace(own.place, place))?.address;
  const exclude = async (/** @type {string} */ node) => {
    trail = [];
    await apply(`in ${label} exclude ${node}`);
  };
  show(right, nodePanel(trail.map(({ inspection }) => inspection), { back, exclude, follow: (visit) => open(visit, trail.length) }));
}

function drawNodes() {
  const breaks = (/** @type {Outcome} */ { reasons }) => !filter || reasons.some(({ shape, constraint }) => shape === filter?.shape && constraint === filter.constraint);
  const results = (latest?.findings?.results ?? []).filter((own) => own.conforms === (verdict === "conforming") && breaks(own) && own.name.toLowerCase().includes(search.value.toLowerCase()));
  const item = (/** @type {Outcome} */ outcome, /** @type {number} */ index) => {
    const attributes = { class: "plain", "aria-pressed": outcome.node !== null && outcome.node === trail[0]?.visit?.node, "data-key": outcome.node ?? index };
    return h("li", {}, button([h("code", {}, outcome.name), h("span", { class: "muted" }, outcome.reasons.map(({ message }) => message).join(" · "))], () => openListed(outcome), attributes));
  };
  show(nodeList,
    results.slice(0, LISTED).map(item),
    results.length > LISTED && h("li", { class: "muted empty" }, `The first ${LISTED} are listed. Search for others, or use \`shapescout validate\` for all.`),
    results.length === 0 && h("li", { class: "muted empty" }, "No such node."));
}

/** @param {Findings} findings */
function ranking({ summary, failing }) {
  const item = (/** @type {Ranked} */ ranked) => {
    const choose = () => {
      [filter, verdict] = [filter === ranked ? null : ranked, "failing"];
      draw();
    };
    const kinds = Object.keys(ranked.kinds).map((kind) => KINDS[kind]).join(", ");
    const content = [h("span", {}, h("code", {}, ranked.constraint), h("small", {}, [ranked.label, kinds].filter(Boolean).join(": "))), bar(ranked.nodes / failing, "bad"), h("span", {}, counted(ranked.nodes, "node"))];
    return h("li", {}, button(content, choose, { class: "plain", "aria-pressed": filter === ranked, "data-key": ranked.shape + ranked.constraint }));
  };
  return summary.length > 0 && h("section", {}, h("h3", {}, "Broken constraints"), h("ul", { class: "ranking scroll", "data-key": "ranking" }, summary.map(item)));
}

/** @param {Findings} findings */
function report(findings) {
  const { nodes, failing, extent, warnings } = findings;
  const choose = (/** @type {string} */ chosen) => {
    [verdict, filter] = [chosen, null];
    draw();
  };
  return [
    h("p", { class: "headline" }, h("strong", {}, `${grouped(nodes - failing)} of ${counted(nodes, "node")} conform`),
      !extent.complete && h("span", { class: "muted" }, ` in a sample${extent.population ? ` of ${grouped(extent.population)}` : ""}`)),
    bar((nodes - failing) / nodes, "verdicts"),
    warnings.map((warning) => h("p", { class: "notable" }, warning)),
    ranking(findings),
    h("section", {},
      h("div", { class: "row wrap" }, segments("Nodes", [["failing", `${grouped(failing)} failing`], ["conforming", `${grouped(nodes - failing)} conforming`]], verdict, choose), search),
      nodeList),
  ];
}

function draw() {
  const shapes = state.desk?.shapes.filter(({ canValidate }) => canValidate) ?? [];
  const pick = () => {
    [place, trail] = [shapes[picker.selectedIndex].place, []];
    validate();
  };
  const picker = h("select", { "aria-label": "Shape to validate", "data-key": "shape", change: pick }, shapes.map((own) => h("option", { selected: isSamePlace(own.place, place) }, own.title)));
  const choose = (/** @type {string} */ chosen) => {
    semantics = chosen;
    validate();
  };
  const pending = !place ? h("p", { class: "muted" }, "No shape has nodes to validate. Give one a target.") : latest ? button("Try again", () => validate(true)) : h("p", { class: "muted" }, "Validating…");
  drawNodes();
  drawNode();
  show(byId("validation"),
    h("div", { class: "card pane" },
      h("div", { class: "head row wrap" }, h("h2", { class: "grow" }, "Validation"), shapes.length > 1 && picker, segments("Semantics", [["shex", "ShEx"], ["shacl", "SHACL"]], semantics, choose)),
      h("div", { class: "scroll padded", "data-key": "report" }, latest?.findings ? report(latest.findings) : pending)),
    right);
}

/** Figures of an earlier revision are never shown: they go before the new ones are asked for. */
async function validate(isRetry = false) {
  const keyNow = () => JSON.stringify([state.desk?.revision, place, semantics]);
  const key = keyNow();
  if (key === latest?.key && !isRetry) return draw();
  const visits = trail.map(({ visit }) => visit);
  [latest, filter, trail] = [null, null, []];
  draw();
  const findings = place ? await ask("validate", { place, semantics }) : undefined;
  if (key !== keyNow()) return;
  latest = { key, findings };
  draw();
  if (findings && visits[0] && isSamePlace(visits[0].place, place)) await open(visits[0], 0);
}

let path = "";
watchView("validation", (/** @type {Desk} */ desk) => {
  const shapes = desk.shapes.filter(({ canValidate }) => canValidate);
  if (path !== desk.path) [path, place, trail] = [desk.path, null, []];
  place = (shapes.find((own) => isSamePlace(own.place, place ?? desk.shape?.place)) ?? shapes[0])?.place ?? null;
  validate();
});
