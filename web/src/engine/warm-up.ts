// A browser compiles the module quickly and badly at first, and optimises a function once it has been hot. But a call
// that is under way keeps its old code, and an interpreter's loop is one long call. So a short run goes first.

import type { Engine } from "./engine.ts";

/** Each prints for ever, and so ends at the limit on output. */
export const WARM_UP_LOOPS: Partial<Record<string, string>> = {
  pris: "}]} }]][} }}]}",
  fispel: "output\ngosub 1",
  ska: "1a[o]",
  "33": "1a[o]",
  premier: "<\nx",
  nibi: "(loop (:= i 0) 1 (set i (+ i 1)) (put i))",
};

const warmed = new Set<string>();

export async function warmUp(engine: Engine, lang: string): Promise<void> {
  if (warmed.has(lang)) return;
  warmed.add(lang);
  const files = [{ name: "warm-up", text: WARM_UP_LOOPS[lang] ?? "" }];
  await engine.ask({ task: "run", lang, files, stdin: "", args: "", limits: { memory: 1 << 24, output: 1 << 19 } });
  engine.stop();
}
