// The module in a worker, as the page sees it. The page never waits for the worker, so stopping takes no time.

import moduleUrl from "../../module/esojit.wasm?url";
import { type Answer, type Event, failure, type Request } from "./protocol.ts";
import ModuleWorker from "./worker.ts?worker&inline";

let compiled: Promise<WebAssembly.Module> | undefined;

/** It is compiled once for all workers. Streaming would need the server to know the file's media type. */
function compile(): Promise<WebAssembly.Module> {
  compiled ??= fetch(moduleUrl)
    .then((response) => (response.ok ? response.arrayBuffer() : Promise.reject(new Error(`HTTP ${response.status}`))))
    .then((bytes) => WebAssembly.compile(bytes));
  return compiled;
}

interface Job {
  listen?: (event: Event) => void;
  finish: (answer: Answer) => void;
}

export class Engine {
  #worker?: Worker;
  /** The requests that have no answer yet, the oldest first. */
  #jobs: Job[] = [];

  /** The answer always comes, whatever happens to the worker. */
  ask(request: Request, listen?: (event: Event) => void): Promise<Answer> {
    const worker = (this.#worker ??= this.#start());
    compile().then(
      (module) => {
        worker.postMessage({ module, request });
      },
      (error: unknown) => {
        compiled = undefined;
        this.#end(failure(2, `cannot load the interpreters: ${String(error)}`), worker);
      },
    );
    return new Promise((finish) => this.#jobs.push({ listen, finish }));
  }

  /** Ends the worker, which also frees its memory. The next request starts another. */
  stop(): void {
    this.#end({ isStopped: true }, this.#worker);
  }

  #start(): Worker {
    const worker = new ModuleWorker();
    worker.onmessage = ({ data }: MessageEvent<{ event: Event } | { answer: Answer }>) => {
      if (worker !== this.#worker) return;
      if ("event" in data) this.#jobs[0]?.listen?.(data.event);
      else this.#jobs.shift()?.finish(data.answer);
    };
    worker.onerror = worker.onmessageerror = () => {
      this.#end(failure(2, "the browser cannot run the interpreters in a worker"), worker);
    };
    return worker;
  }

  #end(answer: Answer, worker?: Worker): void {
    if (worker !== this.#worker) return;
    worker?.terminate();
    this.#worker = undefined;
    for (const job of this.#jobs.splice(0)) job.finish(answer);
  }
}
