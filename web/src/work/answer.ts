// Work as an answer for Code Golf Stack Exchange, in Markdown.

import { languageCalled } from "../languages.ts";
import { counted, hex, toBytes } from "../text.ts";
import { type File, sizeOf, type Work } from "./work.ts";

/** What a post would drop or change: control characters but for tab and LF, stray bytes, and a byte-order mark. */
const UNPOSTABLE = /[^\P{Cc}\t\n]|[\p{Cs}\ufeff]/u;

export function writeAnswer(work: Work, link: string): string {
  const heading = `# ${languageCalled(work.lang).title}, ${counted(sizeOf(work), "byte")}`;
  const files = work.files.flatMap((file) => blocks(file, work.files.length > 1));
  const target = link.replace(/[()\\]/g, (mark) => `%${hex(mark.charCodeAt(0))}`);
  return [heading, ...files, `[Try it online!](${target})`].join("\n\n") + "\n";
}

function blocks({ name, text }: File, isNamed: boolean): string[] {
  const isDumped = UNPOSTABLE.test(text);
  const body = isDumped ? dump(toBytes(text)) : text;
  const longestRun = (body.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = "`".repeat(longestRun + 1);
  return [
    // An entity is never taken for markup.
    ...(isNamed ? [`File ${name.replace(/[^\p{L}\p{N}./-]/gu, (mark) => `&#${mark.codePointAt(0) ?? 0};`)}:`] : []),
    ...(isDumped ? ["As a hex dump, which `xxd -r` reverses:"] : []),
    `${fence}\n${body}\n${fence}`,
  ];
}

function dump(bytes: Uint8Array): string {
  const lines = [];
  for (let at = 0; at < bytes.length; at += 16) {
    lines.push(`${hex(at, 8)}: ${Array.from(bytes.subarray(at, at + 16), (byte) => hex(byte)).join(" ")}`);
  }
  return lines.join("\n");
}
