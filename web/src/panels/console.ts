// Where a run shows itself: its output, its messages, and a line with its status and time.

import { element, setStatus } from "../dom.ts";
import { Viewer } from "../editor/fields.ts";
import type { Answer, Event } from "../engine/protocol.ts";
import { toBytes } from "../text.ts";

export class Console {
  readonly output: Viewer;
  readonly #messages: Viewer;
  readonly #messageBox = element("div", { className: "messages", hidden: true });

  /** `name` tells this console's boxes from those of others. */
  constructor(parent: HTMLElement, name: string, options?: { wraps: boolean }) {
    const outputBox = element("div", { className: "output" });
    parent.append(outputBox, this.#messageBox);
    this.output = new Viewer(outputBox, name, options);
    this.#messages = new Viewer(this.#messageBox, `${name}: messages`);
  }

  clear(): void {
    this.output.set("");
    this.#messages.set("");
    this.#messageBox.hidden = true;
  }

  show(event: Event): void {
    if (event.kind === "output") this.output.append(event.bytes);
    if (event.kind === "error") {
      this.#messageBox.hidden = false;
      this.#messages.append(event.bytes);
    }
  }

  finish({ errors = [] }: Answer): void {
    this.output.append();
    const text = errors.map(({ text }) => forThePage(text)).join("\n");
    if (text) this.show({ kind: "error", bytes: toBytes(text.trimEnd()) });
    this.#messages.append();
  }
}

/** The advice on a limit names a flag, which the page does not have. */
export function forThePage(message: string): string {
  return message.replace(/(= help: | \()raise it with(?= `--max-\w+`\)?$)/m, "$1it is fixed here; native esojit takes");
}

export function duration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(2)} s`;
  return milliseconds < 1 ? "under 1 ms" : `${milliseconds.toFixed()} ms`;
}

export function showEnding(line: HTMLElement, { isStopped, status = 0, errors = [] }: Answer, time = ""): void {
  const how = !errors.length ? "Finished" : status === 3 ? "Reached a limit" : "Failed";
  if (isStopped) setStatus(line, `Stopped${time}`);
  else setStatus(line, `${how} with status ${status}${time}`, status === 0 ? "good" : "bad");
}
