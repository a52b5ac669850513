// The built module, for tests that run it in Node.

import { readFileSync } from "node:fs";

import { Instance } from "../src/engine/instance.ts";
import type { Pause, Request } from "../src/engine/protocol.ts";
import { toText } from "../src/text.ts";
import { plainWork } from "../src/work/work.ts";

/** All requests share it, so each test also shows that those before it have done no harm. */
export const instance = new Instance(
  new WebAssembly.Module(readFileSync(new URL("../module/esojit.wasm", import.meta.url))),
);

export function serve(task: Request["task"], lang: string, code: string, more: Partial<Request> = {}) {
  const pieces = { output: [] as Uint8Array[], error: [] as Uint8Array[] };
  const pauses: Pause[] = [];
  const answer = instance.serve({ ...plainWork(lang, code), task, ...more }, (event) => {
    if (event.kind === "pause") pauses.push(event.pause);
    else pieces[event.kind].push(event.bytes);
  });
  const stderr = toText(Buffer.concat(pieces.error)) + (answer.errors ?? []).map(({ line }) => line).join("");
  return { ...answer, stdout: toText(Buffer.concat(pieces.output)), stderr, pauses, messages: pieces.output.length };
}
