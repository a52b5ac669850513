// A piece of work: a program with its input and its cases. Links and the browser's storage hold this as JSON, so
// every later release must be able to read this form. All texts are exact, as in ../text.ts.

import { languageCalled } from "../languages.ts";
import { LONGEST_NAME, MOST_CASES, MOST_FILES } from "../limits.ts";
import { toBytes } from "../text.ts";

export const VERSION = 1;

export interface File {
  readonly name: string;
  readonly text: string;
}

export interface Feed {
  readonly stdin: string;
  /** One argument on each line. */
  readonly args: string;
}

export interface Case extends Feed {
  readonly expected: string;
}

export interface Work extends Feed {
  readonly lang: string;
  /** The main file, and then those that it may import. */
  readonly files: readonly File[];
  readonly cases: readonly Case[];
}

/** Work with one file. */
export function plainWork(lang: string, text: string, stdin = "", args = ""): Work {
  const { name, extension } = languageCalled(lang);
  return { lang: name, files: [{ name: `main.${extension}`, text }], stdin, args, cases: [] };
}

/** The size of all its files. */
export function sizeOf({ files }: Work): number {
  return files.reduce((size, { text }) => size + toBytes(text).length, 0);
}

/** Why `name` cannot be given to a file beside `others`, if it cannot. */
export function flawInName(name: string, others: readonly File[]): string | undefined {
  if (name.length > LONGEST_NAME) return `a file's name may have at most ${LONGEST_NAME} characters`;
  if (/[\p{Cc}\p{Cs}]/u.test(name) || name.split("/").some((part) => ["", ".", ".."].includes(part))) {
    return `${JSON.stringify(name)} is not a name such as "util.nibi" or "lib/util.nibi"`;
  }
  return others.some((other) => other.name === name) ? `two files are called "${name}"` : undefined;
}

/** Checks parsed JSON from anywhere, and throws an error that says what is wrong with it. */
export function readWork(json: unknown): Work {
  const files: File[] = [];
  for (const file of list(json, "files", MOST_FILES)) {
    const name = text(file, "name");
    const flaw = flawInName(name, files);
    if (flaw) throw new Error(flaw);
    files.push({ name, text: text(file, "text") });
  }
  if (files.length === 0) throw new Error("it has no file");
  const feed = (from: unknown): Feed => ({ stdin: text(from, "stdin"), args: text(from, "args") });
  const cases = list(json, "cases", MOST_CASES).map((it) => ({ ...feed(it), expected: text(it, "expected") }));
  return { lang: languageCalled(text(json, "lang")).name, files, ...feed(json), cases };
}

export function field(object: unknown, key: string): unknown {
  return typeof object === "object" && object !== null ? (object as Record<string, unknown>)[key] : undefined;
}

function text(object: unknown, key: string): string {
  const value = field(object, key) ?? "";
  if (typeof value !== "string") throw new Error(`its "${key}" is not a string`);
  return value;
}

function list(object: unknown, key: string, most: number): unknown[] {
  const value = field(object, key) ?? [];
  if (!Array.isArray(value)) throw new Error(`its "${key}" is not a list`);
  if (value.length > most) throw new Error(`it has more than ${most} ${key}`);
  return value;
}
