// The debugger's panel. Each move is a new run that repeats the moves before it: see web/module/src/stepping.rs.
// That run also sends the next few single steps, which wait here in a queue.

import { byId, element, enable, onClick, setStatus } from "../dom.ts";
import type { Engine } from "../engine/engine.ts";
import type { Answer, Event, Motion, Move, Pause } from "../engine/protocol.ts";
import type { Work } from "../work/work.ts";
import { Activity, type Context } from "./activity.ts";
import { Console, showEnding } from "./console.ts";

const MOTIONS: Motion[] = ["step", "next", "finish", "continue"];

type Item = Event | { kind: "end"; answer: Answer };

interface Session {
  work: Work;
  engine: Engine;
  moves: Move[];
  /** What the latest run has sent and the panel has not yet shown. */
  queue: Item[];
  /** How many bytes of each stream are in the console. A new run makes them again. */
  shown: { output: number; error: number };
  /** Whether a move has been made, and its pause is yet to be shown. */
  isMoving: boolean;
  /** Whether the latest run is still sending. */
  isRunning: boolean;
}

export class StepPanel extends Activity {
  readonly #console = new Console(byId("step-console"), "Output so far");
  readonly #status = byId("step-status");
  #session?: Session;

  constructor(context: Context) {
    super(context);
    onClick("restart", this.#start.bind(this));
    for (const motion of MOTIONS) onClick(motion, this.#move.bind(this, motion));
  }

  reset(): void {
    this.stop();
    this.#console.clear();
    this.#showState();
    setStatus(this.#status, "Start pauses before the first operation. Click a line's number to set a breakpoint.");
  }

  override stop(): void {
    if (this.#session) {
      this.#console.finish({});
      this.context.editor.mark();
      setStatus(this.#status, "Stopped");
    }
    this.#session = undefined;
    this.#enableMoves(false);
    byId("operation").replaceChildren();
    byId("restart").textContent = "Start";
    super.stop();
  }

  /** Stops if the program or its input is no longer what is being run. */
  noticeChange(): void {
    const { work } = this.context.desk;
    const old = this.#session?.work;
    if (old && (["files", "stdin", "args"] as const).some((key) => old[key] !== work[key])) this.reset();
  }

  #start(): void {
    this.reset();
    const [work, engine, shown] = [this.context.desk.work, this.hire(), { output: 0, error: 0 }];
    this.#session = { work, engine, moves: [], queue: [], shown, isMoving: true, isRunning: false };
    byId("restart").textContent = "Restart";
    void this.#replay(this.#session);
  }

  #move(motion: Motion): void {
    const session = this.#session;
    if (!session || session.isMoving) return;
    session.moves.push({ motion, breakpoints: motion === "step" ? [] : this.context.editor.breakpoints });
    session.isMoving = true;
    if (motion === "step") this.#advance(session);
    else void this.#replay(session);
  }

  async #replay(session: Session): Promise<void> {
    if (session.isRunning) session.engine.stop();
    const queue: Item[] = (session.queue = []);
    const repeated = { ...session.shown };
    const receive = (item: Item) => {
      if (session !== this.#session || queue !== session.queue) return;
      if (item.kind === "end") session.isRunning = false;
      if ("bytes" in item) {
        const old = Math.min(repeated[item.kind], item.bytes.length);
        repeated[item.kind] -= old;
        item.bytes = item.bytes.subarray(old);
      }
      queue.push(item);
      this.#advance(session);
    };
    session.isRunning = true;
    this.#enableMoves(false);
    setStatus(this.#status, "Running…", "busy");
    const answer = await session.engine.ask({ ...session.work, task: "step", moves: session.moves }, receive);
    receive({ kind: "end", answer });
  }

  /** Shows what is in the queue, up to the pause that the last move leads to. */
  #advance(session: Session): void {
    for (let item; session.isMoving && (item = session.queue.shift());) {
      if (item.kind === "pause") this.#pause(session, item.pause);
      else if (item.kind !== "end") {
        session.shown[item.kind] += item.bytes.length;
        this.#console.show(item);
      } else if (item.answer.isUnfinished) void this.#replay(session);
      else {
        this.stop();
        this.#console.finish(item.answer);
        showEnding(this.#status, item.answer);
        this.markError(session.work, item.answer);
        return;
      }
    }
  }

  #pause(session: Session, pause: Pause): void {
    this.#showState(pause);
    if (!pause.operation) return;
    const { place, where, text, words } = pause.operation;
    session.isMoving = false;
    this.#enableMoves(true);
    this.context.editor.mark(place, "paused");
    setStatus(this.#status, `Paused at ${pause.isHit ? "a breakpoint, " : ""}${where}`, "busy");
    byId("operation").replaceChildren(element("code", {}, text), " ", words ?? "");
  }

  #showState(pause?: Pause): void {
    const { details = [], calls = [], depth = 0 } = pause ?? {};
    const more = depth > calls.length ? [`and ${depth - calls.length} more`] : [];
    // Some languages list their calls too, more briefly.
    const rows = details.filter(([name]) => name !== "called from");
    if (calls.length) rows.push(["called from", [...calls, ...more].join("\n")]);
    byId("state").replaceChildren(
      ...rows.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]),
    );
  }

  #enableMoves(isEnabled: boolean): void {
    for (const motion of MOTIONS) enable(motion, isEnabled);
  }
}
