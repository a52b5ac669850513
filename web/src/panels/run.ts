// The panel of an ordinary run.

import { byId, element, enable, onClick, setStatus } from "../dom.ts";
import type { Answer } from "../engine/protocol.ts";
import { MIB, RUN_LIMITS } from "../limits.ts";
import { counted } from "../text.ts";
import { Activity, type Context } from "./activity.ts";
import { Console, duration, showEnding } from "./console.ts";

export class RunPanel extends Activity {
  readonly #console = new Console(byId("output-panel"), "Output");
  readonly #status = byId("run-status");
  #start = 0;
  #printed = 0;

  constructor(context: Context) {
    super(context);
    onClick("save-output", () => {
      const href = URL.createObjectURL(new Blob([this.#console.output.bytes]));
      element("a", { href, download: "output" }).click();
      setTimeout(URL.revokeObjectURL.bind(URL, href), 60_000);
    });
  }

  reset(): void {
    this.stop();
    this.#console.clear();
    this.#count(0);
    const limits = `${RUN_LIMITS.memory / MIB} MiB of memory and ${RUN_LIMITS.output / MIB} MiB of output`;
    setStatus(this.#status, `Not run yet. A run may have ${limits}.`);
  }

  override stop(): void {
    if (this.isBusy) this.#finish({ isStopped: true });
    super.stop();
  }

  async run(): Promise<void> {
    const { work } = this.context.desk;
    this.reset();
    this.context.editor.mark();
    setStatus(this.#status, "Running…", "busy");
    this.#start = performance.now();
    const engine = this.hire();
    const answer = await engine.ask({ ...work, task: "run" }, (event) => {
      this.#console.show(event);
      if (event.kind === "output") this.#count(this.#printed + event.bytes.length);
    });
    if (!this.employs(engine)) return;
    super.stop();
    this.#finish(answer);
    this.markError(work, answer);
  }

  #count(printed: number): void {
    this.#printed = printed;
    byId("output-size").textContent = printed ? counted(printed, "byte") : "";
    enable("save-output", printed > 0);
  }

  #finish(answer: Answer): void {
    this.#console.finish(answer);
    showEnding(this.#status, answer, ` · ${duration(answer.milliseconds ?? performance.now() - this.#start)}`);
  }
}
