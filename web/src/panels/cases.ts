// The test cases: editing them, and running several at once.

import { byId, element, enable, onClick, setStatus } from "../dom.ts";
import { field, replaceBoxes, Viewer } from "../editor/fields.ts";
import type { Engine } from "../engine/engine.ts";
import { type Answer, failure } from "../engine/protocol.ts";
import { CASE_SECONDS, MOST_CASES } from "../limits.ts";
import { TextStream } from "../text.ts";
import type { Case, Work } from "../work/work.ts";
import { Activity, type Context } from "./activity.ts";
import { duration, forThePage } from "./console.ts";

/** Each worker may take all the memory of a run. */
const MOST_WORKERS = 4;

/** How many characters of a failed case's output are shown. */
const SHOWN = 16_384;

interface Card {
  verdict: HTMLElement;
  result: HTMLElement;
}

export class CasesPanel extends Activity {
  readonly #status = byId("cases-status");
  #cards: Card[] = [];

  constructor(context: Context) {
    super(context);
    onClick("run-cases", () => this.#runAll());
    onClick("add-case", () => {
      this.#replace([...context.desk.work.cases, { stdin: "", args: "", expected: "" }]);
      byId("cases").querySelector<HTMLElement>("li:last-child .cm-content")?.focus();
    });
  }

  reset(): void {
    const { cases } = this.context.desk.work;
    this.#cards = [];
    replaceBoxes(byId("cases"), ...cases.map((it, index) => this.#card(it, index)));
    enable("run-cases", cases.length > 0);
    enable("add-case", cases.length < MOST_CASES);
    this.forgetVerdicts();
  }

  /** A verdict holds only for the work that was judged. */
  forgetVerdicts(): void {
    this.stop();
    for (const { verdict, result } of this.#cards) {
      setStatus(verdict, "");
      replaceBoxes(result);
    }
    setStatus(this.#status, "");
  }

  override stop(): void {
    if (this.isBusy) setStatus(this.#status, "Stopped");
    for (const { verdict } of this.#cards) if (verdict.dataset.tone === "busy") setStatus(verdict, "Stopped");
    super.stop();
  }

  #replace(cases: readonly Case[]): void {
    this.context.desk.change({ cases });
    this.reset();
  }

  #card(shown: Case, index: number): HTMLElement {
    const { desk } = this.context;
    const name = `Case ${index + 1}`;
    const box = (key: keyof Case, caption: string, hint = "") =>
      field(caption, `${name}: ${caption}`, shown[key], hint, (text) => {
        desk.change({ cases: desk.work.cases.map((it, other) => (other === index ? { ...it, [key]: text } : it)) });
      });
    const onclick = () => {
      this.#replace(desk.work.cases.toSpliced(index, 1));
      byId("add-case").focus();
    };
    const card = { verdict: element("span", { className: "status" }), result: element("div", { className: "result" }) };
    this.#cards.push(card);
    const remove = element("button", { className: "quiet", ariaLabel: `Remove ${name}`, onclick }, "Remove");
    const boxes = [box("stdin", "Input"), box("args", "Arguments", "One a line"), box("expected", "Expected output")];
    return element(
      "li",
      {},
      element("div", { className: "bar" }, element("strong", {}, name), card.verdict, remove),
      element("div", { className: "fields" }, ...boxes),
      card.result,
    );
  }

  async #runAll(): Promise<void> {
    const { work } = this.context.desk;
    this.forgetVerdicts();
    this.context.editor.mark();
    setStatus(this.#status, "Running…", "busy");
    for (const { verdict } of this.#cards) setStatus(verdict, "Waiting…", "busy");
    const waiting = [...this.#cards.entries()];
    const failures: Answer[] = [];
    const serve = async (engine: Engine) => {
      for (let next; this.employs(engine) && (next = waiting.shift());) {
        const answer = await this.#judge(engine, work, ...next);
        if (!answer.passed) failures.push(answer);
      }
    };
    const count = Math.min(work.cases.length, MOST_WORKERS, Math.max(navigator.hardwareConcurrency, 2));
    const engines = Array.from({ length: count }, () => this.hire());
    await Promise.all(engines.map(serve));
    if (!engines.every((engine) => this.employs(engine))) return;
    super.stop();
    const summary = `${work.cases.length - failures.length} passed, ${failures.length} failed`;
    setStatus(this.#status, summary, failures.length ? "bad" : "good");
    this.markError(work, failures.find(({ errors }) => errors?.[0]?.place) ?? {});
  }

  async #judge(engine: Engine, work: Work, index: number, { verdict, result }: Card): Promise<Answer> {
    setStatus(verdict, "Running…", "busy");
    // A first, empty request waits for the module to load, which is not the case's time.
    await engine.ask({ ...work, task: "judge", files: [] });
    if (!this.employs(engine)) return {};
    const stream = new TextStream();
    let printed = "";
    const timer = setTimeout(engine.stop.bind(engine), CASE_SECONDS * 1000);
    let answer = await engine.ask({ ...work, ...work.cases[index], task: "judge" }, (event) => {
      if (event.kind === "output" && printed.length <= SHOWN) printed += stream.push(event.bytes);
    });
    clearTimeout(timer);
    if (!this.employs(engine)) return answer;
    if (answer.isStopped) answer = failure(3, `the time limit of ${CASE_SECONDS}s was reached`);

    if (answer.passed) {
      setStatus(verdict, `Passed · ${duration(answer.milliseconds ?? 0)}`, "good");
      return answer;
    }
    setStatus(verdict, answer.status ? `Failed with status ${answer.status}` : "Failed: wrong output", "bad");
    const caption = printed.length > SHOWN ? "Printed (the start)" : "Printed";
    const box = element("div", { className: "field" }, element("span", { ariaHidden: "true" }, caption));
    new Viewer(box, `Case ${index + 1}: ${caption}`).set((printed + stream.end()).slice(0, SHOWN));
    const error = answer.errors?.[0];
    result.replaceChildren(box, error ? element("pre", {}, forThePage(error.line.trimEnd())) : "");
    return answer;
  }
}
