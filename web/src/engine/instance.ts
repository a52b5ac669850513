// Serves requests on an instance of the module. A trap leaves an instance in no known state, so the next request gets
// a new one.

import { RUN_LIMITS } from "../limits.ts";
import { toBytes, toText } from "../text.ts";
import { type Answer, type Event, failure, type Pause, type Request } from "./protocol.ts";

interface Exports {
  memory: WebAssembly.Memory;
  serve(): void;
  rescue(): void;
}

/** In the order of `Channel` in page.rs. */
const CHANNELS = ["output", "error", "pause", "answer", "panic"] as const;

export class Instance {
  readonly #module: WebAssembly.Module;
  #exports?: Exports;
  #parts: Uint8Array[] = [];
  #receive?: (channel: number, bytes: Uint8Array) => void;

  constructor(module: WebAssembly.Module) {
    this.#module = module;
  }

  serve(request: Request, emit: (event: Event) => void): Answer {
    const { task, lang, files, limits = RUN_LIMITS, moves, file, position, stdin, args, expected = "" } = request;
    const fields = { task, language: lang, names: files.map(({ name }) => name), limits, moves, file, position };
    this.#parts = [JSON.stringify(fields), stdin, args, expected, ...files.map(({ text }) => text)].map(toBytes);

    let answer: Answer = {};
    let panic: string | undefined;
    this.#receive = (channel, bytes) => {
      const kind = CHANNELS[channel];
      if (kind === "answer") answer = JSON.parse(toText(bytes)) as Answer;
      else if (kind === "panic") panic = toText(bytes);
      else if (kind === "pause") emit({ kind, pause: JSON.parse(toText(bytes)) as Pause });
      else if (kind) emit({ kind, bytes });
    };
    const start = performance.now();
    try {
      this.#exports ??= this.#instantiate();
      this.#exports.serve();
    } catch (trap) {
      answer = afterTrap(String(trap), panic);
      this.#abandon();
    }
    return { ...answer, milliseconds: performance.now() - start };
  }

  #instantiate(): Exports {
    // An address arrives as a signed number.
    const view = (start: number, length?: number) => new Uint8Array(exports.memory.buffer, start >>> 0, length);
    const page = {
      part_length: (index: number) => this.#parts[index]?.length ?? 0,
      copy_part: (index: number, to: number) => {
        view(to).set(this.#parts[index] ?? []);
      },
      receive: (channel: number, start: number, length: number) => {
        this.#receive?.(channel, view(start, length).slice());
      },
      now: () => performance.now(),
    };
    const exports = new WebAssembly.Instance(this.#module, { page }).exports as unknown as Exports;
    return exports;
  }

  #abandon(): void {
    try {
      this.#exports?.rescue();
    } catch {
      // There was not even the memory for that.
    }
    this.#exports = undefined;
  }
}

function afterTrap(trap: string, panic?: string): Answer {
  if (panic === undefined) {
    if (/call stack|recursion/i.test(trap)) return failure(3, "the program nests too deeply for this browser's stack");
    // Rust aborts without a panic when an allocation is refused.
    if (/unreachable|out of memory|allocate/i.test(trap)) return failure(3, "the playground has run out of memory");
  }
  return failure(101, `this is a fault in esojit: ${panic ?? trap}`);
}
