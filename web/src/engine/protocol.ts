// What the page and the module say to each other. The other side is in web/module/src.

import type { RUN_LIMITS } from "../limits.ts";
import type { Feed, File } from "../work/work.ts";

export type Motion = "step" | "next" | "finish" | "continue";

export interface Move {
  motion: Motion;
  /** The lines count from 1. */
  breakpoints: { file: number; line: number }[];
}

export interface Request extends Feed {
  task: "run" | "judge" | "step" | "explain" | "ir" | "colour" | "check" | "hover" | "complete";
  lang: string;
  files: readonly File[];
  limits?: typeof RUN_LIMITS;
  /** For `judge`. */
  expected?: string;
  /** For `step`: all the moves since the start of the program. */
  moves?: Move[];
  /** For the editor's tasks: the index of the open file, and a position in it. */
  file?: number;
  position?: number;
}

/** Positions in the editor. */
export interface Range {
  from: number;
  to: number;
}

export interface Place extends Range {
  file: number;
}

export interface Labelled extends Range {
  text: string;
}

export interface Failure {
  /** As the command line shows it, in full and on one line. */
  text: string;
  line: string;
  place?: Place | null;
}

export interface Pause {
  /** The operation that comes next. It is `null` once the program has ended. */
  operation: { place: Place | null; where: string; text: string; words: string | null } | null;
  isHit: boolean;
  details: [heading: string, text: string][];
  /** The innermost of the unfinished calls, and the number of them all. */
  calls: string[];
  depth: number;
}

export type Event = { kind: "output" | "error"; bytes: Uint8Array } | { kind: "pause"; pause: Pause };

/** The last word on a request. Each task has its own fields, and any may have `errors`. */
export interface Answer {
  status?: number;
  errors?: Failure[];
  milliseconds?: number;
  /** The page has ended the worker. */
  isStopped?: boolean;
  passed?: boolean;
  /** The debugger has left the run before its end. */
  isUnfinished?: boolean;
  colours?: Labelled[];
  problems?: (Labelled & { severity: "error" | "warning"; fix: Labelled[] })[];
  hover?: Labelled | null;
  completions?: { from: number; options: { label: string; type: string; detail: string }[] };
}

/** An answer that the page has had to give in the module's place. */
export function failure(status: number, message: string): Answer {
  const text = `error: ${message}\n`;
  return { status, errors: [{ text, line: text }] };
}
