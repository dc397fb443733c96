// How soon the workbench shows a change to the plain schema of the shared humans. Needs `cargo build --release`.

import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";

import { items, serve } from "../tests/browser/servers.mjs";
import { root, scratch } from "../tests/browser/support.mjs";
import { workbench } from "../tests/browser/workbench.mjs";

const ROUNDS = 15;
const program = process.env.SHAPESCOUT ?? join(root, "target/release/shapescout");

/** Runs in the page. The milliseconds from an event to the first frame after the table and its footer are redrawn. */
function timed([selector, value]) {
  return new Promise((resolve) => {
    const [control, started] = [document.querySelector(selector), performance.now()];
    new MutationObserver((_, observer) => {
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - started)));
    }).observe(document.getElementById("selection"), { childList: true });
    if (value === undefined) control.click();
    else Object.assign(control, { value }).dispatchEvent(new Event("input"));
  });
}

test("the plain human schema", async (t) => {
  const home = scratch();
  spawnSync(program, ["infer", "--data", items, "--class", "Q5", "--plain", "--pattern", "all", "--sample", "all", "-o", "humans.json"], { cwd: home });
  const bench = await workbench(t, (await serve(t, ["humans.json"], { home, program })).url);
  // The tests' watch on requests would delay each of them.
  await bench.page.context().unrouteAll();
  await bench.select("wdt:P21");
  console.log(await bench.page.locator("#selection").textContent(), "\n\n| change | median ms | worst ms |\n|---|--:|--:|");
  const changes = {
    "an edit": (round) => [`[data-key="Cardinality ${round % 2 ? "{1,1}" : "{0,}"}"]`],
    "a slider move": (round) => ["#rate", String(3 * round)],
    "a search": (round) => ["#search", `P${round + 1}`],
  };
  for (const [name, step] of Object.entries(changes)) {
    const times = [];
    for (let round = 0; round < ROUNDS; round += 1) {
      await bench.page.waitForTimeout(400);
      times.push(await bench.page.evaluate(timed, step(round)));
    }
    times.sort((one, other) => one - other);
    console.log(`| ${name} | ${times[ROUNDS >> 1].toFixed(0)} | ${times.at(-1).toFixed(0)} |`);
  }
});
