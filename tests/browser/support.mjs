// What the browser tests share: the binary, Chromium, scratch directories and an accessibility check.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";

import axe from "axe-core";
import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const binary = resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "debug/shapescout");

export const WIDE = { width: 1280, height: 900 };
export const NARROW = { width: 375, height: 740 };

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

const scratches = mkdtempSync(join(tmpdir(), "shapescout-"));
process.once("exit", () => rmSync(scratches, { recursive: true, force: true }));

let browser;
after(async () => (await browser)?.close());

/** Runs the binary, which must exit with `status`, and returns its standard output. */
export function shapescout(args, { status = 0, cwd } = {}) {
  assert.ok(existsSync(binary), `${binary} is missing; run cargo build`);
  const result = spawnSync(binary, args, { cwd, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.equal(result.status, status, result.stderr);
  return result.stdout;
}

/** A directory that goes when the tests end. */
export function scratch() {
  return mkdtempSync(join(scratches, "test-"));
}

function launch() {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((directory) => join(directory, "chromium"));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  assert.ok(executablePath, "chromium is not on PATH; run .ci/install, or set CHROMIUM");
  return chromium.launch({ executablePath, args: QUIET });
}

/**
 * Opens `url` until test `t` ends. `options` are those of a Playwright context, such as `viewport` and `colorScheme`.
 * `problems` collects script errors, dialogs, and requests that would leave this machine, which are blocked.
 */
export async function open(t, url, options = {}) {
  browser ??= launch();
  const context = await (await browser).newContext({ viewport: WIDE, ...options });
  t.after(() => context.close());
  const problems = [];
  const isRemote = ({ protocol, hostname }) => protocol !== "file:" && !["127.0.0.1", "localhost"].includes(hostname);
  await context.route(isRemote, (route) => {
    problems.push(`request: ${route.request().url()}`);
    return route.abort();
  });
  const page = await context.newPage();
  page.on("pageerror", (error) => problems.push(`error: ${error.message}`));
  page.on("console", (message) => message.type() === "error" && problems.push(`console: ${message.text()}`));
  page.on("dialog", (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  await page.goto(url);
  return { page, problems };
}

export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
  const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
  assert.deepEqual(found, []);
}

export async function assertFitsWidth(page) {
  const excess = await page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);
  assert.equal(excess, 0, "the page scrolls sideways");
}

/** Saves a picture for a person to look at, in target/screenshots. */
export async function screenshot(page, name) {
  const directory = join(root, "target/screenshots");
  mkdirSync(directory, { recursive: true });
  await page.screenshot({ path: join(directory, `${name}.png`), fullPage: true });
}
