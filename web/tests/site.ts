// Serves web/dist as the plainest host would, in a sub-path, and opens it in Chromium.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, extname, join } from "node:path";

import { type BrowserContextOptions, chromium, type Page } from "playwright-core";

export const DIST = new URL("../dist/", import.meta.url);

const FOLDER = "/some/folder/";

/** Not even the module gets its own type. */
const TYPES: Partial<Record<string, string>> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

const server = createServer(({ url = "" }, response) => {
  const path = url.startsWith(FOLDER) ? url.slice(FOLDER.length) || "index.html" : "missing";
  readFile(new URL(path, DIST)).then(
    (bytes) =>
      response.writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" }).end(bytes),
    () => response.writeHead(404).end(),
  );
});
await once(server.listen(0, "127.0.0.1").unref(), "listening");

export const SITE = `http://127.0.0.1:${(server.address() as AddressInfo).port}${FOLDER}`;

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
export const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath.find(existsSync) });

export function linkTo(lang: string, code: string): string {
  return `#lang=${lang}&code=${encodeURIComponent(code)}`;
}

/** Calls `use` with the page in a new profile. The page may have no error, and may ask nothing of another site. */
export async function visit(fragment: string, use: (page: Page) => Promise<void>, options?: BrowserContextOptions) {
  const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
  const faults: string[] = [];
  context.setDefaultTimeout(60_000);
  context.on("weberror", (error) => faults.push(String(error.error().stack)));
  context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on("request", (request) => {
    if (!request.url().startsWith(SITE) && !request.url().startsWith("blob:")) faults.push(request.url());
  });
  try {
    const page = await context.newPage();
    await page.goto(SITE + fragment);
    await page.locator("#size", { hasText: "byte" }).waitFor();
    await use(page);
    assert.deepEqual(faults, []);
  } finally {
    await context.close();
  }
}
