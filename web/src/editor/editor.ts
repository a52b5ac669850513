// The code's editor, with a tab for each file and the size and the problems below it.

import { openLintPanel } from "@codemirror/lint";
import { EditorState } from "@codemirror/state";
import { EditorView, highlightActiveLineGutter, placeholder } from "@codemirror/view";

import { byId, element, onClick, setStatus } from "../dom.ts";
import type { Answer, Move, Place } from "../engine/protocol.ts";
import { MOST_FILES } from "../limits.ts";
import { counted } from "../text.ts";
import type { Desk } from "../work/desk.ts";
import { type File, flawInName, sizeOf } from "../work/work.ts";
import { Analyst } from "./analyst.ts";
import { editable } from "./fields.ts";
import { breakpointLines, marks, markSpot, type Spot, toggleBreakpoint } from "./marks.ts";

export class Editor {
  readonly #desk: Desk;
  readonly #view = new EditorView({ parent: byId("code") });
  readonly #analyst = new Analyst(() => ({ ...this.#desk.work, file: this.#open }), showProblems);
  /** One for each file, with its undo history and its breakpoints. The open file's is out of date. */
  #states: EditorState[] = [];
  #open = 0;

  constructor(desk: Desk) {
    this.#desk = desk;
    onClick("problems", () => openLintPanel(this.#view));
    onClick("toggle-breakpoint", () => toggleBreakpoint(this.#view));
    onClick("add-file", this.#addFile.bind(this));
    onClick("rename-file", this.#renameFile.bind(this));
    onClick("remove-file", this.#removeFile.bind(this));
  }

  /** Starts again with the desk's work. */
  reset(): void {
    this.#states = this.#desk.work.files.map(({ text }) => this.#stateFor(text));
    this.#show(0);
  }

  get breakpoints(): Move["breakpoints"] {
    this.#keep();
    return this.#states.flatMap((state, file) => breakpointLines(state).map((line) => ({ file, line })));
  }

  /** Removes the last mark. Then, if there is a place, opens its file and marks it. */
  mark(place?: Place | null, kind: Spot["kind"] = "failed"): void {
    this.#states = this.#states.map((state) => state.update({ effects: markSpot(state) }).state);
    this.#view.dispatch({ effects: markSpot(this.#view.state) });
    if (!place) return;
    if (place.file !== this.#open) this.#switchTo(place.file);
    const { state, scrollDOM } = this.#view;
    this.#view.dispatch({ effects: markSpot(state, { ...place, kind }) });
    // CodeMirror's own scrolling also moves the page, which on a phone would take the buttons out of reach.
    const from = Math.min(place.from, state.doc.length);
    const top = this.#view.coordsAtPos(from)?.top ?? this.#view.documentTop + this.#view.lineBlockAt(from).top;
    const offset = top - scrollDOM.getBoundingClientRect().top;
    if (offset < 0 || offset > scrollDOM.clientHeight - 30) scrollDOM.scrollTop += offset - scrollDOM.clientHeight / 2;
  }

  #stateFor(doc: string): EditorState {
    const changed = (text: string) => {
      this.#changeOpenFile({ text });
      this.#refresh();
    };
    const looks = [EditorView.lineWrapping, highlightActiveLineGutter(), placeholder("Type a program here")];
    return EditorState.create({ doc, extensions: [this.#analyst.extension, editable("Code", changed), marks, looks] });
  }

  #keep(): void {
    this.#states[this.#open] = this.#view.state;
  }

  #switchTo(index: number): void {
    this.#keep();
    this.#show(index);
  }

  #show(index: number): void {
    const { files, lang } = this.#desk.work;
    this.#open = index;
    this.#view.setState(this.#states[index] ?? this.#stateFor(""));
    const tab = ({ name }: File, other: number) => {
      const onclick = () => {
        this.#switchTo(other);
        this.#view.focus();
      };
      return element("button", { className: "tab", ariaCurrent: String(other === index), onclick }, name);
    };
    byId("files").replaceChildren(...files.map(tab));
    byId("add-file").hidden = lang !== "nibi" || files.length >= MOST_FILES;
    byId("rename-file").hidden = byId("remove-file").hidden = index === 0;
    setStatus(byId("problems"), "Checking…");
    this.#refresh();
  }

  #refresh(): void {
    const { work } = this.#desk;
    const files = work.files.length > 1 ? ` in ${work.files.length} files` : "";
    byId("size").textContent = counted(sizeOf(work), "byte") + files;
    this.#analyst.refresh(this.#view);
  }

  #changeOpenFile(changes: Partial<File>): void {
    const files = this.#desk.work.files.map((file, index) => (index === this.#open ? { ...file, ...changes } : file));
    this.#desk.change({ files });
  }

  #addFile(): void {
    const { files } = this.#desk.work;
    const name = askForName(`file${files.length + 1}.nibi`, files);
    if (name === null) return;
    this.#desk.change({ files: [...files, { name, text: "" }] });
    this.#states.push(this.#stateFor(""));
    this.#switchTo(files.length);
    this.#view.focus();
  }

  #renameFile(): void {
    const { files } = this.#desk.work;
    const name = askForName(files[this.#open]?.name ?? "", files.toSpliced(this.#open, 1));
    if (name === null) return;
    this.#changeOpenFile({ name });
    this.#switchTo(this.#open);
  }

  #removeFile(): void {
    const { files } = this.#desk.work;
    if (!confirm(`Remove ${files[this.#open]?.name ?? ""}?`)) return;
    this.#desk.change({ files: files.toSpliced(this.#open, 1) });
    this.#states.splice(this.#open, 1);
    this.#show(0);
    this.#view.focus();
  }
}

function askForName(proposal: string, others: readonly File[]): string | null {
  let name = prompt("The file's name, as an import gives it:", proposal);
  for (let flaw; name !== null && (flaw = flawInName(name, others));) name = prompt(`Try again: ${flaw}.`, name);
  return name;
}

function showProblems({ problems = [], errors = [] }: Answer): void {
  const warnings = problems.filter(({ severity }) => severity === "warning").length;
  const faults = problems.length + errors.length - warnings;
  const text = faults ? counted(faults, "error") : warnings ? counted(warnings, "warning") : "No problems";
  setStatus(byId("problems"), text, faults ? "bad" : warnings ? "busy" : "plain");
}
