// The base of the panels that run something.

import type { Editor } from "../editor/editor.ts";
import { Engine } from "../engine/engine.ts";
import type { Answer } from "../engine/protocol.ts";
import type { Desk } from "../work/desk.ts";
import type { Work } from "../work/work.ts";

export interface Context {
  desk: Desk;
  editor: Editor;
  /** Called when a panel has started or ended its work. */
  busyChanged(): void;
}

export abstract class Activity {
  protected readonly context: Context;
  #engines: Engine[] = [];

  constructor(context: Context) {
    this.context = context;
  }

  get isBusy(): boolean {
    return this.#engines.length > 0;
  }

  /** Each request that is under way gets the answer that it was stopped. */
  stop(): void {
    for (const engine of this.#engines.splice(0)) engine.stop();
    this.context.busyChanged();
  }

  /** Stops, and shows nothing of earlier work. */
  abstract reset(): void;

  /** An engine that lasts until the next stop. */
  protected hire(): Engine {
    const engine = new Engine();
    this.#engines.push(engine);
    this.context.busyChanged();
    return engine;
  }

  /** Whether there has been no stop since `engine` was hired. */
  protected employs(engine: Engine): boolean {
    return this.#engines.includes(engine);
  }

  /** Marks the place of the first error, unless the code has been edited since `work` ran. */
  protected markError(work: Work, { errors }: Answer): void {
    if (work.files === this.context.desk.work.files) this.context.editor.mark(errors?.[0]?.place);
  }
}
