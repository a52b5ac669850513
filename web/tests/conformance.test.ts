// Every case of tests/conformance, on the module. tests/conformance.rs describes the cases.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";

import { parse } from "smol-toml";

import { languageCalled } from "../src/languages.ts";
import { serve } from "./module.ts";

interface Case {
  name: string;
  source: string;
  stdout: string;
  stdin?: string;
  args?: string[];
  files?: Record<string, string>;
  status?: number;
  stderr?: string[];
}

const FOLDER = new URL("../../tests/conformance/", import.meta.url);

for (const file of readdirSync(FOLDER)) {
  const { name: lang, extension } = languageCalled(file.replace(".toml", ""));
  for (const it of parse(readFileSync(new URL(file, FOLDER), "utf8")).case as unknown as Case[]) {
    test(`${lang}: ${it.name}`, () => {
      const texts = Object.entries({ [`prog.${extension}`]: it.source, ...it.files });
      const { stdout, status, stderr } = serve("run", lang, "", {
        files: texts.map(([name, text]) => ({ name, text })),
        stdin: it.stdin ?? "",
        args: (it.args ?? []).map((argument) => `${argument}\n`).join(""),
      });
      assert.deepEqual({ stdout, status }, { stdout: it.stdout, status: it.status ?? 0 });
      if (!it.stderr) assert.equal(stderr, "");
      for (const piece of it.stderr ?? []) assert.ok(stderr.includes(piece), `${piece} is not in ${stderr}`);
    });
  }
}
