// Times the page in Chromium against the native interpreters, on benches/workloads with less input.
//
//     npm run speed -- ESOJIT [WORKLOAD...]
//
// Each figure is the least processor time of a few runs: of the whole process, and of the worker's handling of the
// request, less what an empty program takes with the same input. It needs a POSIX shell.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";

import type { Page } from "playwright-core";
import { parse } from "smol-toml";

import type { Event, Request } from "../src/engine/protocol.ts";
import { browser, linkTo, visit } from "./site.ts";

const RUNS = 2;
const FOLDER = join(import.meta.dirname, "../../benches/workloads");
const [esojit = "esojit", ...chosen] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), "esojit-speed-"));
const [input, output] = [join(scratch, "in"), join(scratch, "out")];

/** The work grows exponentially with a small number, and quadratically with a middling one. */
function smallerInput(name: string, { stdin = "", text = 0 }): string {
  const sentence = "Sphinx of black quartz judge my vow and the five boxing wizards.\n";
  const size = Number(stdin);
  // Premier's and Pris's take little time, so they get more text.
  const bytesPerMegabyte = { ".prem": 4e6, ".pris": 1e6 }[extname(name)] ?? 2e5;
  if (!size) return sentence.repeat((text * bytesPerMegabyte) / sentence.length);
  if (name.endsWith(".pris")) return stdin;
  return `${Math.round(size < 100 ? size - 6 : size / (size < 1e5 ? 4 : 10))}\n`;
}

function nativeSeconds(program: string): number {
  const script = '"$0" run --engine interp "$1" < "$2" > "$3"; times';
  const times = execFileSync("sh", ["-c", script, esojit, program, input, output], { encoding: "utf8" });
  const children = [...times.matchAll(/(\d+)m([\d.]+)s/g)].slice(2);
  return children.reduce((sum, [, minutes, seconds]) => sum + Number(minutes) * 60 + Number(seconds), 0);
}

/** The run is by far the longest call of a function. */
async function pageSeconds(page: Page): Promise<number> {
  await browser.startTracing(page, { categories: ["devtools.timeline"] });
  await page.keyboard.press("Control+Enter");
  await page.locator("#run-status", { hasText: "Finished with status 0" }).waitFor({ timeout: 0 });
  const trace = JSON.parse(String(await browser.stopTracing())) as { traceEvents: { name: string; tdur?: number }[] };
  return Math.max(...trace.traceEvents.map(({ name, tdur = 0 }) => (name === "FunctionCall" ? tdur : 0))) / 1e6;
}

/** Runs in the page. It gives each run the input and no limit on output, and counts the output in place of showing it. */
function rigWorkers(stdin: string): void {
  const post = Reflect.get(Worker.prototype, "postMessage") as (this: Worker, message: unknown) => void;
  Worker.prototype.postMessage = function (this: Worker, message: { request: Request }) {
    const [receive, limits] = [this.onmessage, { memory: 2 ** 30, output: 2 ** 40 }];
    let printed = 0;
    this.onmessage = (received: MessageEvent<{ event?: Event }>) => {
      const { event } = received.data;
      if (event?.kind === "output") document.title = String((printed += event.bytes.length));
      // The page ends the worker at its answer, and the trace needs the call to have returned.
      else setTimeout(() => void receive?.call(this, received), 100);
    };
    post.call(this, { ...message, request: { ...message.request, stdin, limits } });
  };
}

const ratios: number[] = [];
for (const [name, given] of Object.entries(parse(readFileSync(join(FOLDER, "workloads.toml"), "utf8")))) {
  if (chosen.length && !chosen.includes(name)) continue;
  const [program, stdin] = [join(FOLDER, name), smallerInput(name, given as object)];
  writeFileSync(input, stdin);
  const code = readFileSync(program, "utf8");
  await visit(linkTo(extname(name).slice(1), code), async (page) => {
    // This is about the least time that a user takes to press Run.
    await page.waitForTimeout(2000);
    await page.evaluate(rigWorkers, stdin);
    let [native, web] = [Infinity, Infinity];
    for (let run = 0; run < RUNS; run++) {
      native = Math.min(native, nativeSeconds(program));
      web = Math.min(web, await pageSeconds(page));
      assert.equal(Number(await page.title()), statSync(output).size);
    }
    await page.getByRole("textbox", { name: "Code" }).press("Control+a");
    await page.keyboard.press("Delete");
    await page.locator("#size", { hasText: /^0 bytes/ }).waitFor();
    if (stdin.length > 1000) web -= Math.min(await pageSeconds(page), await pageSeconds(page));
    if (web <= 0 || native <= 0) {
      console.log(`${name.padEnd(16)} is too short to time`);
      return;
    }
    ratios.push(web / native);
    console.log(`${name.padEnd(16)} ${native.toFixed(2)} s native, ${web.toFixed(2)} s: ${(web / native).toFixed(2)}`);
  });
}
const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
console.log(`geometric mean ${mean.toFixed(2)}, worst ${Math.max(...ratios).toFixed(2)}`);
rmSync(scratch, { recursive: true });
await browser.close();
