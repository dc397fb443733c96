// What the page asks of the server, with its progress and its refusals.

import { call, Refusal } from "./api.js";
import { set, state } from "./store.js";

/** @import { Desk, Place, Progress } from "./types" */

const POLL_MILLISECONDS = 250;

let waiting = 0;
let isPolling = false;

/** Changes are sent one at a time, since each must name the revision that the last one made. */
let lastChange = Promise.resolve(true);

/** Shows the server's task until it ends. Returns how it ended. */
export async function followTask() {
  if (isPolling) return null;
  isPolling = true;
  /** @type {Progress | null} */
  let progress;
  do {
    progress = await call("progress").catch(() => null);
    set({ progress: progress?.task ? progress : null });
    if (progress?.task || waiting > 0) await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  } while (progress?.task || waiting > 0);
  isPolling = false;
  return progress;
}

/**
 * The answer, or `undefined` once the refusal is on the page.
 * @param {string} name
 * @param {object} details
 * @returns {Promise<any>}
 */
export async function attempt(name, details = {}) {
  waiting += 1;
  const slow = setTimeout(followTask, POLL_MILLISECONDS);
  try {
    return await call(name, details);
  } catch (error) {
    const isOutdated = error instanceof Refusal && error.isOutdated;
    if (isOutdated) await refresh();
    // An answer that a later edit has overtaken is simply asked for again.
    if (!(isOutdated && name === "ask")) set({ problem: error instanceof Error ? error.message : String(error) });
    return undefined;
  } finally {
    clearTimeout(slow);
    waiting -= 1;
    if (waiting === 0 && state.progress) set({ progress: null });
  }
}

/**
 * Asks about the schema as it is shown. The answer is `undefined` if it has changed meanwhile.
 * @param {string} kind
 * @param {object} details
 * @returns {Promise<any>}
 */
export async function ask(kind, details = {}) {
  const revision = state.desk?.revision;
  const answer = await attempt("ask", { revision, question: { kind, ...details } });
  return revision === state.desk?.revision ? answer : undefined;
}

/** Catches up with other tabs and programs. */
export async function refresh() {
  /** @type {Desk | null | undefined} */
  const desk = await call("show", { view: { place: state.desk?.shape?.place } }).catch(() => undefined);
  if (desk && desk.revision > (state.desk?.revision ?? 0)) set({ desk });
}

/** @param {Place} place */
export async function goTo(place) {
  const desk = await attempt("show", { view: { place } });
  if (desk) set({ desk, selected: null, view: "schema" });
}

/**
 * Opens other work: `infer`, `open` or `upload`.
 * @param {string} name
 * @param {object} details
 */
export async function begin(name, details) {
  set({ problem: null });
  const desk = await attempt(name, details);
  if (desk) set({ desk, selected: null, view: "schema" });
}

/**
 * @param {string} name
 * @param {object} details
 * @returns {Promise<boolean>} Whether it was done.
 */
export function change(name, details) {
  const place = state.desk?.shape?.place;
  lastChange = lastChange.then(async () => {
    const desk = await attempt(name, { revision: state.desk?.revision, view: { place }, ...details });
    if (desk) set({ desk, problem: null });
    return desk !== undefined;
  });
  return lastChange;
}

/**
 * Applies an operation of `shapescout edit` to the shape that is shown.
 * @param {string} operation
 */
export function edit(operation) {
  return change("edit", { operation, is_addressed: false });
}

/**
 * Applies one that says itself what it is about.
 * @param {string} operation
 */
export function apply(operation) {
  return change("edit", { operation, is_addressed: true });
}
