// The repository's examples, each with the input of its first test case. A folder is one program of several files.

import { languageCalled } from "../languages.ts";
import type { Work } from "./work.ts";

const sources = import.meta.glob<string>(["../../../examples/**/*.{pris,fispel,ska,33,prem,nibi}", "!**/embed-*/**"], {
  query: "?raw",
  import: "default",
  eager: true,
});
const inputs = import.meta.glob<string>("../../../tests/examples/*/1.in", {
  query: "?raw",
  import: "default",
  eager: true,
});

/** By names such as `hello.ska`. */
export const EXAMPLES = new Map<string, Work>();

for (const [path, text] of Object.entries(sources)) {
  const [, stem = "", inner, extension = ""] = /examples\/(\w+)(?:\/(\w+))?\.(\w+)$/.exec(path) ?? [];
  const key = `${stem}.${extension}`;
  const file = { name: `${inner ?? "main"}.${extension}`, text };
  const others = EXAMPLES.get(key)?.files ?? [];
  EXAMPLES.set(key, {
    lang: languageCalled(extension).name,
    files: inner === "main" ? [file, ...others] : [...others, file],
    stdin: inputs[`../../../tests/examples/${key}/1.in`] ?? "",
    args: "",
    cases: [],
  });
}
