// Draws what cannot be seen as escapes: control characters, invisible formatting, and bytes that are not UTF-8.
//
// CodeMirror's `highlightSpecialChars` makes an element for each, and a long line of them hangs the page. Here a run
// of them shares one, and the number of elements is bounded.

import {
  Decoration,
  type DecorationSet,
  type EditorView,
  ViewPlugin,
  type ViewUpdate,
  WidgetType,
} from "@codemirror/view";

import { element } from "../dom.ts";
import { hex, STRAY_BYTE } from "../text.ts";

const ONE = String.raw`(?:[^\P{Cc}\t\n]|[\p{Cs}\u00ad\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff])`;

/** Those of a short run are drawn apart, so that the cursor can stand between them. */
const UNSEEN = new RegExp(`${ONE}{9,200}|${ONE}`, "gu");

const MOST_ELEMENTS = 500;

function escape(character: string): string {
  const code = character.charCodeAt(0);
  if (character === "\r") return "\\r";
  return code < 0x80 || STRAY_BYTE.test(character) ? `\\x${hex(code & 0xff)}` : `\\u${hex(code, 4)}`;
}

class Escapes extends WidgetType {
  constructor(readonly text: string) {
    super();
  }

  override eq(other: Escapes): boolean {
    return other.text === this.text;
  }

  override ignoreEvent(): boolean {
    return false;
  }

  toDOM(): HTMLElement {
    return element("span", { className: "unseen" }, this.text.replace(/./gs, escape));
  }
}

function decorate({ visibleRanges, state }: EditorView): DecorationSet {
  const found = [];
  for (const { from, to } of visibleRanges) {
    for (const { 0: text, index } of state.sliceDoc(from, to).matchAll(UNSEEN)) {
      if (found.length >= MOST_ELEMENTS) break;
      found.push(Decoration.replace({ widget: new Escapes(text) }).range(from + index, from + index + text.length));
    }
  }
  return Decoration.set(found);
}

export const showUnseen = ViewPlugin.define(
  (view) => ({
    decorations: decorate(view),
    update({ docChanged, viewportChanged }: ViewUpdate) {
      if (docChanged || viewportChanged) this.decorations = decorate(view);
    },
  }),
  { decorations: (plugin) => plugin.decorations },
);
