// What the module adds to the interpreters: streaming, recovery from traps, the editor's positions, and replay.

import assert from "node:assert/strict";
import { test } from "node:test";

import type { Move } from "../src/engine/protocol.ts";
import { WARM_UP_LOOPS } from "../src/engine/warm-up.ts";
import { LANGUAGES } from "../src/languages.ts";
import { plainWork } from "../src/work/work.ts";
import { instance, serve } from "./module.ts";

const COUNT = "(loop (:= i 0) (< i 300000) (set i (+ i 1)) (put i))";

function assertRecovered(): void {
  assert.equal(serve("run", "nibi", "(put (* 6 7))").stdout, "42");
}

test("streamed output has each byte once, in few messages", () => {
  const { stdout, messages, milliseconds = 0 } = serve("run", "nibi", COUNT);
  assert.equal(stdout, Array.from({ length: 300_000 }, (_, i) => i).join(""));
  assert.ok(messages > 1 && messages < 100 + milliseconds / 10, `${messages} messages`);
});

test("in each language, output arrives though the program then loops for ever", () => {
  const programs = {
    pris: "}]} )) }}]}",
    fispel: "transfer_secondary 48\noutput\ngosub 3",
    ska: "o 1a[]",
    premier: "[0]p[<I]#\nx",
    nibi: "(put 0) (loop (:= i 0) 1 (set i 1) [])",
  };
  for (const [lang, code] of Object.entries(programs)) {
    let printed = "";
    // Throwing is the only way out, and stands for the end of the worker.
    const { status } = instance.serve({ ...plainWork(lang, code), task: "run" }, (event) => {
      if (event.kind === "output") printed += Buffer.from(event.bytes).toString();
      throw new Error("enough");
    });
    assert.deepEqual([lang, printed, status], [lang, "0", 101]);
  }
});

test("each warm-up program runs up to the limit on output", () => {
  for (const { name } of LANGUAGES) {
    const { stdout, status } = serve("run", name, WARM_UP_LOOPS[name] ?? "", { limits: { memory: 1e6, output: 999 } });
    assert.deepEqual([name, stdout.length, status], [name, 999, 3]);
  }
});

test("a panic is reported, and the next run works", () => {
  // No program is known to cause one, but a request inside a write does.
  let inner: ReturnType<typeof serve> | undefined;
  instance.serve({ ...plainWork("nibi", COUNT), task: "run" }, () => {
    inner = serve("run", "ska", "o");
    throw new Error("enough");
  });
  assert.equal(inner?.status, 101);
  assert.match(inner.stderr, /fault in esojit: panicked at/);
  assertRecovered();
});

test("output that is still in the module's buffer survives a trap", (context) => {
  // The second look at the clock is the module's first, after the program has printed.
  context.mock.method(performance, "now").mock.mockImplementationOnce(() => assert.fail("trap"), 1);
  const { status, stdout } = serve("run", "ska", '"kept"p 1a[]');
  assert.deepEqual([status, stdout], [101, "kept"]);
});

test("an overflow of the engine's stack is a limit, and the next run works", () => {
  const code = `(put ${"(clone ".repeat(999)}1${")".repeat(1000)}`;
  // Goes down until JavaScript's own stack is full, and runs the program a little above that.
  let result: ReturnType<typeof serve> | undefined;
  const descend = (): number => {
    let height = 0;
    try {
      height = descend() + 1;
    } catch {
      // This is the bottom.
    }
    if (height === 500) result = serve("run", "nibi", code);
    return height;
  };
  descend();
  assert.deepEqual(
    [result?.status, result?.stderr],
    [3, "error: the program nests too deeply for this browser's stack\n"],
  );
  assert.equal(serve("run", "nibi", code).stdout, "1");
});

test("the module's memory is bounded whatever the limit, and the next run works", () => {
  const { status, stderr } = serve("run", "premier", '"x"1500000000*l', { limits: { memory: 4e9, output: 99 } });
  assert.equal(status, 3);
  assert.match(stderr, /memory/);
  assertRecovered();
});

test("places are the editor's, in any encoding and with any line endings", () => {
  const texts = [
    '(😀é)\r\n\r"k"l',
    '\ufeff(😀)"k"l',
    '(\udce9é\udc80)\r\n"k"l',
    '\ufeff(\udcff\udce2\udc82)"k"l',
    '\udcff\udcfe"\0k\0"\0l\0',
  ];
  for (const text of texts) {
    const from = text.indexOf("l");
    const { errors } = serve("run", "ska", text);
    assert.deepEqual(errors?.[0]?.place, { file: 0, from, to: text.length }, JSON.stringify(text));
    assert.equal(serve("hover", "ska", text, { position: from }).hover?.from, from);
    assert.equal(
      serve("colour", "ska", text).colours?.findLast((piece) => piece.from < piece.to)?.from,
      from,
      JSON.stringify(text),
    );
  }
});

test("any text and any position get an answer from each task", () => {
  const pieces = [..."()[]{}\"'`#|<1a \n\r\0é😀“\udcff\ufeff".matchAll(/./gsu)].map(([piece]) => piece);
  let seed = 1;
  const below = (limit: number) => (seed = (seed * 48271) % 0x7fffffff) % limit;
  for (let round = 0; round < 300; round++) {
    const text = Array.from({ length: below(12) }, () => pieces[below(pieces.length)]).join("");
    for (const task of ["colour", "check", "hover", "complete", "explain", "ir"] as const) {
      const { status = 0, stderr } = serve(task, LANGUAGES[round % 6]?.name ?? "", text, { position: below(16) });
      assert.ok(status <= 1, `${task} of ${JSON.stringify(text)}: ${stderr}`);
    }
  }
});

test("an import's error and its breakpoints are in its own file", () => {
  const files = [
    { name: "main.nibi", text: '(import "./lib/a.nibi")\n(f)' },
    { name: "lib/a.nibi", text: '(fn f [] [\n(throw "bad")])' },
  ];
  assert.deepEqual(serve("run", "nibi", "", { files }).errors?.[0]?.place, { file: 1, from: 11, to: 24 });
  const moves: Move[] = [{ motion: "continue", breakpoints: [{ file: 1, line: 2 }] }];
  const [pause] = serve("step", "nibi", "", { files, moves }).pauses;
  assert.deepEqual([pause?.isHit, pause?.operation?.place?.file, pause?.calls[0]], [true, 1, "main.nibi:2:1: (f)"]);
});

test("the steps that are sent ahead are those that a replay arrives at", () => {
  for (const [lang, code = ""] of Object.entries(WARM_UP_LOOPS)) {
    const ahead = serve("step", lang, code);
    const moves = Array.from({ length: 30 }, (): Move => ({ motion: "step", breakpoints: [] }));
    assert.ok(ahead.isUnfinished && ahead.pauses.length > 30);
    assert.deepEqual(serve("step", lang, code, { moves }).pauses[0], ahead.pauses[30]);
  }
});

test("a case is judged by the rule of `esojit test`", () => {
  const passes = (code: string, expected: string) =>
    serve("judge", "33", code, { stdin: "\ufeff21\r\n", expected }).passed;
  assert.deepEqual(
    [passes("O z2x oi", "42"), passes("O z2x oi", "42\r\n"), passes("O z2x oi", "42 "), !!passes("O z2x oi zd", "42")],
    [true, true, false, false],
  );
});
