// Text boxes that keep every character. A <textarea> would not: it turns CR into LF, and hides NUL.

import { defaultKeymap, history, historyKeymap, insertNewline } from "@codemirror/commands";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, keymap, placeholder } from "@codemirror/view";

import { element } from "../dom.ts";
import { TextStream, toBytes } from "../text.ts";
import { showUnseen } from "./unseen.ts";

/** Only LF ends a line, and what cannot be seen is drawn as an escape. */
function exact(label: string): Extension {
  return [
    EditorState.lineSeparator.of("\n"),
    showUnseen,
    EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
  ];
}

/** CodeMirror turns autocorrection off, but not every phone heeds that. Pasted text is left as it is. */
const uncorrected = [
  EditorView.domEventHandlers({ beforeinput: ({ inputType }) => inputType === "insertReplacementText" }),
  EditorView.inputHandler.of((view, from, to, text) => {
    if (!/^[‘’“”„]$/.test(text) || !matchMedia("(pointer: coarse)").matches) return false;
    const insert = "‘’".includes(text) ? "'" : '"';
    view.dispatch({ changes: { from, to, insert }, selection: { anchor: from + 1 }, userEvent: "input.type" });
    return true;
  }),
];

/** What the code's editor and the small boxes share. */
export function editable(label: string, changed: (text: string) => void): Extension {
  return [
    exact(label),
    uncorrected,
    history(),
    // The usual Enter adds and removes spaces, which Premier would take for data.
    keymap.of([{ key: "Enter", run: insertNewline, shift: insertNewline }, ...defaultKeymap, ...historyKeymap]),
    EditorView.updateListener.of((update) => {
      if (update.docChanged) changed(update.state.doc.toString());
    }),
  ];
}

/** A small box under its caption. */
export function field(caption: string, label: string, doc: string, hint: string, changed: (text: string) => void) {
  const view = new EditorView({ doc, extensions: [editable(label, changed), placeholder(hint)] });
  const onclick = () => {
    view.focus();
  };
  return element("div", { className: "field" }, element("span", { onclick, ariaHidden: "true" }, caption), view.dom);
}

/** As `replaceChildren`, for a parent that may hold boxes. Those listen to the window until they are destroyed. */
export function replaceBoxes(parent: HTMLElement, ...children: (Node | string)[]): void {
  for (const box of parent.querySelectorAll<HTMLElement>(".cm-editor")) EditorView.findFromDOM(box)?.destroy();
  parent.replaceChildren(...children);
}

/** How many characters a viewer takes in at a time. */
const MOST_DRAWN = 1 << 17;

/** Shows a stream of bytes. Only what is in view is drawn, so megabytes are no burden. */
export class Viewer {
  readonly #view: EditorView;
  readonly #extensions: Extension;
  readonly #stream = new TextStream();
  /** Text that has arrived since the last drawing. */
  #waiting = "";
  #willDraw = false;

  constructor(parent: HTMLElement, label: string, { wraps = true } = {}) {
    const fixed = [EditorState.readOnly.of(true), EditorView.contentAttributes.of({ inputmode: "none" })];
    this.#extensions = [exact(label), fixed, keymap.of(defaultKeymap), wraps ? EditorView.lineWrapping : []];
    this.#view = new EditorView({ parent, extensions: this.#extensions });
  }

  get bytes(): Uint8Array<ArrayBuffer> {
    return toBytes(this.#view.state.doc.toString() + this.#waiting);
  }

  set(doc: string): void {
    this.#stream.end();
    this.#waiting = "";
    this.#view.setState(EditorState.create({ doc, extensions: this.#extensions }));
  }

  /** Without `bytes`, the stream has ended. Drawing comes later, so a flood leaves the page time for its user. */
  append(bytes?: Uint8Array): void {
    this.#waiting += bytes ? this.#stream.push(bytes) : this.#stream.end();
    if (!this.#willDraw) setTimeout(this.#draw.bind(this), 40);
    this.#willDraw = true;
  }

  /** The view follows the end, unless the user has scrolled away from it. */
  #draw(): void {
    const insert = this.#waiting.slice(0, MOST_DRAWN);
    [this.#waiting, this.#willDraw] = [this.#waiting.slice(MOST_DRAWN), false];
    if (this.#waiting) this.append(new Uint8Array());
    if (!insert) return;
    const { scrollDOM, state } = this.#view;
    const follows = scrollDOM.scrollTop + scrollDOM.clientHeight >= scrollDOM.scrollHeight - 40;
    this.#view.dispatch({ changes: { from: state.doc.length, insert } });
    if (follows) scrollDOM.scrollTop = scrollDOM.scrollHeight;
  }
}
