// The panels that show `esojit explain`, and the IR.

import { byId } from "../dom.ts";
import { TextStream } from "../text.ts";
import { Activity, type Context } from "./activity.ts";
import { Console } from "./console.ts";

export class ListingPanel extends Activity {
  readonly #task: "explain" | "ir";
  readonly #console: Console;

  constructor(context: Context, task: "explain" | "ir", label: string) {
    super(context);
    this.#task = task;
    this.#console = new Console(byId(`${task}-panel`), label, { wraps: false });
  }

  reset(): void {
    this.stop();
    this.#console.clear();
  }

  /** The old listing stays until the new one is whole. */
  async refresh(): Promise<void> {
    this.stop();
    const [engine, stream] = [this.hire(), new TextStream()];
    let text = "";
    const answer = await engine.ask({ ...this.context.desk.work, task: this.#task }, (event) => {
      if (event.kind === "output") text += stream.push(event.bytes);
    });
    if (!this.employs(engine)) return;
    this.reset();
    this.#console.output.set(text);
    this.#console.finish(answer);
  }
}
