// The editor's help: colours, problems, hover and completion. The module works them out, in a worker of their own.

import { autocompletion, type CompletionContext } from "@codemirror/autocomplete";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import type { Extension } from "@codemirror/state";
import { activateHover, type EditorView, hoverTooltip, keymap, type Tooltip } from "@codemirror/view";

import { element } from "../dom.ts";
import { Engine } from "../engine/engine.ts";
import type { Answer, Request } from "../engine/protocol.ts";
import { clipped, colour } from "./marks.ts";

/** Problems wait for this pause in the typing, in milliseconds. Colours do not. */
const PAUSE = 300;

/** Work on an older text is given up once it has taken this long. */
const PATIENCE = 1000;

export class Analyst {
  readonly #engine = new Engine();
  readonly #subject: () => Omit<Request, "task">;
  readonly #report: (answer: Answer) => void;
  /** Counts the versions of the text. */
  #version = 0;
  #busySince?: number;
  #readyHover: Tooltip | null = null;
  #timer?: ReturnType<typeof setTimeout>;

  /** `subject` gives the work and the open file. `report` gets the result of each check. */
  constructor(subject: () => Omit<Request, "task">, report: (answer: Answer) => void) {
    this.#subject = subject;
    this.#report = report;
  }

  readonly extension: Extension = [
    hoverTooltip((view, position) => this.#readyHover ?? this.#hover(view, position)),
    // Nothing is chosen until an arrow is pressed, so Enter never changes what was typed.
    autocompletion({ override: [(context) => this.#complete(context)], selectOnOpen: false, icons: false }),
    keymap.of([
      ...lintKeymap,
      {
        key: "F1",
        run: (view) => {
          void this.#hoverAtCursor(view);
          return true;
        },
      },
    ]),
  ];

  /** Called when the text in `view` has changed. */
  refresh(view: EditorView): void {
    const version = ++this.#version;
    clearTimeout(this.#timer);
    const start = () => {
      if (this.#busySince === undefined) {
        void this.#analyse(view, version);
        return;
      }
      if (performance.now() - this.#busySince > PATIENCE) this.#engine.stop();
      this.#timer = setTimeout(start, 20);
    };
    start();
  }

  async #analyse(view: EditorView, version: number): Promise<void> {
    const ask = async (task: Request["task"]) => {
      if (version !== this.#version) return undefined;
      this.#busySince = performance.now();
      const answer = await this.#ask(task);
      this.#busySince = undefined;
      return version === this.#version ? answer : undefined;
    };
    const coloured = await ask("colour");
    if (coloured) colour(view, coloured.colours ?? []);
    await new Promise((resume) => setTimeout(resume, PAUSE));
    const checked = await ask("check");
    if (!checked) return;
    view.dispatch(setDiagnostics(view.state, diagnostics(view, checked)));
    this.#report(checked);
  }

  async #hover(view: EditorView, position: number): Promise<Tooltip | null> {
    const { hover } = await this.#ask("hover", position);
    if (!hover) return null;
    const { from, to } = clipped(view.state, hover);
    return { pos: from, end: to, create: () => ({ dom: element("div", { className: "hover" }, hover.text) }) };
  }

  /** CodeMirror drops a hover that it is waiting for when colours or problems arrive, so this one is fetched first. */
  async #hoverAtCursor(view: EditorView): Promise<void> {
    const { doc, selection } = view.state;
    this.#readyHover = await this.#hover(view, selection.main.head);
    if (this.#readyHover && view.state.doc === doc) activateHover(view, selection.main.head, 1);
    this.#readyHover = null;
  }

  async #complete({ pos, explicit }: CompletionContext) {
    const { completions } = await this.#ask("complete", pos);
    const isWanted = completions && (explicit || completions.from < pos);
    return isWanted ? { ...completions, from: Math.min(completions.from, pos), filter: false } : null;
  }

  #ask(task: Request["task"], position?: number): Promise<Answer> {
    const { lang, files, file } = this.#subject();
    return this.#engine.ask({ task, lang, files, file, position, stdin: "", args: "" });
  }
}

function diagnostics(view: EditorView, { problems = [], errors = [] }: Answer): Diagnostic[] {
  const { state } = view;
  const found = problems.map(({ text, severity, fix, ...range }): Diagnostic => {
    const changes = fix.map((edit) => ({ ...clipped(state, edit), insert: edit.text }));
    const apply = () => {
      if (view.state.doc === state.doc) view.dispatch({ changes });
    };
    return { ...clipped(state, range), severity, message: text, actions: fix.length ? [{ name: "Fix", apply }] : [] };
  });
  return [...found, ...errors.map(({ text }): Diagnostic => ({ from: 0, to: 0, severity: "error", message: text }))];
}
