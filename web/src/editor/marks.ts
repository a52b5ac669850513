// What is drawn over the code: colours, the place of a pause or an error, and breakpoints.

import { type EditorState, type Extension, RangeSet, StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  gutter,
  GutterMarker,
  keymap,
  lineNumbers,
} from "@codemirror/view";

import type { Labelled, Range } from "../engine/protocol.ts";

const setColours = StateEffect.define<DecorationSet>();
const setSpot = StateEffect.define<DecorationSet>();
const toggleAt = StateEffect.define<number>();

/** Decorations that `effect` replaces. */
function layer(effect: typeof setSpot, survivesEdits: boolean): Extension {
  return StateField.define({
    create: () => Decoration.none,
    update(old, { effects, changes }) {
      for (const it of effects) if (it.is(effect)) return it.value;
      return survivesEdits || changes.empty ? old.map(changes) : Decoration.none;
    },
    provide: (field) => EditorView.decorations.from(field),
  });
}

/** Edits can join stray bytes into a character, which the module then counts as one. So its ranges are clipped. */
export function clipped({ doc }: EditorState, { from, to }: Range): Range {
  return { from: Math.min(from, doc.length), to: Math.min(to, doc.length) };
}

export function colour(view: EditorView, colours: Labelled[]): void {
  const marks = colours.flatMap((piece) => {
    const { from, to } = clipped(view.state, piece);
    return from < to ? Decoration.mark({ class: `token-${piece.text}` }).range(from, to) : [];
  });
  view.dispatch({ effects: setColours.of(Decoration.set(marks, true)) });
}

export interface Spot extends Range {
  kind: "paused" | "failed";
}

/** Marks one range and its line, or none. */
export function markSpot(state: EditorState, spot?: Spot): StateEffect<unknown> {
  if (!spot) return setSpot.of(Decoration.none);
  const { from, to } = clipped(state, spot);
  const line = Decoration.line({ class: `${spot.kind}-line` }).range(state.doc.lineAt(from).from);
  const mark = from < to ? [Decoration.mark({ class: `${spot.kind}-spot` }).range(from, to)] : [];
  return setSpot.of(Decoration.set([line, ...mark], true));
}

const dot = new (class extends GutterMarker {
  override elementClass = "breakpoint";
})();

const breakpoints = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty as RangeSet<GutterMarker>,
  update(old, { effects, changes, newDoc }) {
    if (changes.empty && !effects.some((effect) => effect.is(toggleAt))) return old;
    const starts = new Set(positions(old).map((at) => newDoc.lineAt(changes.mapPos(at, 1)).from));
    for (const effect of effects) if (effect.is(toggleAt) && !starts.delete(effect.value)) starts.add(effect.value);
    const dots = [...starts].map((at) => dot.range(at));
    return RangeSet.of(dots, true);
  },
});

function positions(markers: RangeSet<GutterMarker>): number[] {
  const all = [];
  const cursor = markers.iter();
  while (cursor.value) {
    all.push(cursor.from);
    cursor.next();
  }
  return all;
}

export function breakpointLines(state: EditorState): number[] {
  return positions(state.field(breakpoints)).map((at) => state.doc.lineAt(at).number);
}

export function toggleBreakpoint(view: EditorView, { from } = { from: view.state.selection.main.head }): true {
  view.dispatch({ effects: toggleAt.of(view.state.doc.lineAt(from).from) });
  return true;
}

const domEventHandlers = { click: (view: EditorView, line: { from: number }) => toggleBreakpoint(view, line) };

export const marks: Extension = [
  layer(setColours, true),
  layer(setSpot, false),
  breakpoints,
  gutter({ class: "breakpoints", markers: (view) => view.state.field(breakpoints), domEventHandlers }),
  lineNumbers({ domEventHandlers }),
  keymap.of([{ key: "F9", run: (view) => toggleBreakpoint(view) }]),
];
