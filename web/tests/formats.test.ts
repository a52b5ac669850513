// Exact text, links, saved work and answers. Every release must open what is in fixtures/, so never change that.

import assert from "node:assert/strict";
import { test } from "node:test";
import { deflateSync } from "node:zlib";

import { marked } from "marked";

import { TextStream, toBytes, toText } from "../src/text.ts";
import { writeAnswer } from "../src/work/answer.ts";
import { readLink, writeLink } from "../src/work/link.ts";
import { plainWork, sizeOf } from "../src/work/work.ts";
import version1 from "./fixtures/version-1.json" with { type: "json" };

function linkOf(json: unknown): string {
  return `#v=1&z=${deflateSync(JSON.stringify(json)).toString("base64url")}`;
}

test("any bytes survive as text, whole or in pieces", () => {
  const edges = [
    0, 13, 0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbb, 0xbd, 0xbf, 0xc1, 0xc2, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xff,
  ];
  for (let round = 0; round < edges.length ** 4; round += 3) {
    const digit = (place: number) => edges[Math.floor(round / edges.length ** place) % edges.length] ?? 0;
    const bytes = Uint8Array.of(digit(0), digit(1), digit(2), digit(3), 0x80);
    const [text, stream, cut] = [toText(bytes), new TextStream(), round % 5];
    assert.equal(toBytes(text).join(), bytes.join());
    assert.equal(stream.push(bytes.subarray(0, cut)) + stream.push(bytes.subarray(cut)) + stream.end(), text);
  }
  // The second half of this pair has the code of a stray byte.
  assert.equal(toText(Uint8Array.of(0xf0, 0x9f, 0x92, 0xa9, 0xa9)), "💩\udca9");
  assert.equal(sizeOf(plainWork("pris", "💩\udca9\r\n\0")), 8);
});

test("a link of version 1 opens, and so does a new one", async () => {
  assert.deepEqual(await readLink(version1.link), version1.work);
  assert.deepEqual(await readLink(await writeLink(version1.work)), version1.work);
});

test("a percent-encoded link has exact bytes", async () => {
  const work = await readLink("#lang=PREM&code=1+2=%20%25%F0%9F%98%80%E9%0d%00&stdin=a%26b&args=x%0Ay&other=%");
  assert.deepEqual(work, plainWork("premier", "1+2= %😀\udce9\r\0", "a&b", "x\ny"));
});

test("a link that is cut or changed anywhere is refused", async () => {
  const { link } = version1;
  // The last character has bits that count for nothing.
  for (let at = 1; at < link.length - 1; at++) {
    await assert.rejects(readLink(link.slice(0, at)), /cut short or damaged/);
    const changed = await readLink(link.slice(0, at) + (link[at] === "A" ? "B" : "A") + link.slice(at + 1)).catch(
      String,
    );
    if (typeof changed !== "string") assert.deepEqual(changed, version1.work);
  }
});

test("a bad link is refused with its reason", async () => {
  const { work } = version1;
  const reasons: [string, RegExp][] = [
    ["#v=2&z=AAAA", /later release/],
    ["#lang=cobol&code=1", /no language "cobol"; the languages are pris, /],
    ["#code=1", /no "lang"/],
    ["#lang=ska&code=%E", /% in its "code"/],
    [linkOf(null), /no file/],
    [linkOf({ ...work, stdin: 1 }), /"stdin" is not a string/],
    [linkOf({ ...work, files: [{ name: "../a" }] }), /not a name/],
    [linkOf({ ...work, files: [{ name: "a" }, { name: "a" }] }), /two files/],
    [linkOf({ ...work, cases: Array(100_000).fill({}) }), /more than 50 cases/],
    [linkOf({ ...work, stdin: "a".repeat(4 << 20) }), /more than the 4 MiB/],
  ];
  for (const [link, reason] of reasons) await assert.rejects(readLink(link), reason);
  await assert.rejects(writeLink({ ...work, stdin: "a".repeat(4 << 20) }), /more than the 4 MiB/);
});

test("nothing in an answer breaks out of its Markdown", () => {
  const text = "```\n# <b>x</b>\n`````\n~~~";
  const files = [
    { name: "<i>*a*[b](c)`.nibi", text },
    { name: "b", text: "\r\0\udcff" },
  ];
  const answer = writeAnswer({ ...plainWork("nibi", ""), files }, "http://localhost/a(b))/#v=1");
  const blocks = marked.lexer(answer).flatMap((token) => (token.type === "code" ? [token.text as string] : []));
  assert.deepEqual(blocks, [text, "00000000: 0d 00 ff"]);
  const html = marked.parse(answer, { async: false });
  assert.deepEqual(new Set(html.match(/<\w+/g)), new Set(["<h1", "<p", "<pre", "<code", "<a"]));
  assert.match(html, /^<h1>Nibi, 27 bytes<\/h1>\n<p>File [^<]*<\/p>/);
  assert.match(html, /<a href="http:\/\/localhost\/a%28b%29%29\/#v=1">Try it online!<\/a><\/p>\n$/);
});
