// The built site, as a user drives it in Chromium. Nothing here is timed: each test waits for what it expects.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { constants, deflateRawSync, gzipSync } from "node:zlib";

import type { Page } from "playwright-core";

import { readLink, writeLink } from "../src/work/link.ts";
import { plainWork } from "../src/work/work.ts";
import version1 from "./fixtures/version-1.json" with { type: "json" };
import { browser, DIST, linkTo, SITE, visit } from "./site.ts";

after(() => browser.close());

const box = (page: Page, name: string) => page.getByRole("textbox", { name, exact: true });
const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
const tab = (page: Page, name: string) => page.getByRole("tab", { name }).click();

/** Waits until an element that matches `selector` is visible and has `text`. */
const see = (page: Page, selector: string, hasText: string | RegExp) =>
  page.locator(selector, { hasText }).filter({ visible: true }).first().waitFor();

/** Follows a link in the same tab. Opening work replaces the boxes. */
async function follow(page: Page, fragment: string): Promise<void> {
  const old = await box(page, "Input").elementHandle();
  await page.evaluate((hash) => void (location.hash = hash), fragment);
  await old.waitForElementState("hidden");
}

/** Replaces the code, and waits until the editor has taken it in. */
async function write(page: Page, code: string): Promise<void> {
  await box(page, "Code").press("Control+a");
  await page.keyboard.insertText(code);
  await see(page, "#size", new RegExp(`^${code.length} bytes$`));
}

/** Runs to the end, and returns the status line without its time. */
async function run(page: Page): Promise<string> {
  await page.keyboard.press("Control+Enter");
  await see(page, "#run-status", /status \d+ · .*s$/);
  return (await page.locator("#run-status").innerText()).replace(/ ·.*/, "");
}

async function copied(page: Page, button: string): Promise<string> {
  await press(page, `Copy ${button}`);
  await see(page, "#toast", button);
  return page.evaluate(() => navigator.clipboard.readText());
}

test("all that the page loads is under 1.2 MB, compressed", () => {
  const names = ["index.html", "icon.svg", ...readdirSync(new URL("assets", DIST)).map((name) => `assets/${name}`)];
  const size = names.reduce((sum, name) => sum + gzipSync(readFileSync(new URL(name, DIST))).length, 0);
  assert.ok(size < 1_200_000, `${size} bytes`);
});

test("each language has examples that run, a listing, an IR and a manual", () =>
  visit("", async (page) => {
    for (const title of ["Pris", "FISPEL", "Ska", "33", "Premier", "Nibi"]) {
      await page.getByLabel("Language").selectOption({ label: title });
      assert.equal(await run(page), "Finished with status 0");
      await see(page, "#output-panel .output", "Hello, World!");
      await tab(page, "Manual");
      await see(page, "#manual-panel h1", title);
    }
    await page.getByRole("link", { name: "rules for all" }).click();
    await see(page, "#manual-panel h2", "Rules for all five");
    assert.equal(page.url(), SITE);
    await tab(page, "Explain");
    await see(page, "#explain-panel", /2:1 +\(fn greet/);
    await tab(page, "IR");
    await see(page, "#ir-panel", /r\d/);
    await page.getByLabel("Example").selectOption("calculator.nibi");
    await see(page, "#size", "in 4 files");
    assert.equal(await run(page), "Finished with status 0");
  }));

test("the editor colours, warns, mends, explains and completes, and a run marks its error", () =>
  visit(linkTo("fispel", "input\n"), async (page) => {
    await box(page, "Code").press("Control+End");
    await page.keyboard.type("outptu");
    await see(page, ".cm-lintRange-error", "outptu");
    await press(page, "1 error");
    await page.getByRole("button", { name: "Fix" }).click();
    await see(page, "#code .token-builtin", "output");
    await box(page, "Code").press("F1");
    await see(page, ".hover", /\w+ \w+/);
    await page.keyboard.press("Control+End");
    await page.keyboard.type("\nretu");
    await see(page, ".cm-tooltip-autocomplete", "returnsub");
    await page.keyboard.type("rn");
    await see(page, "#size", /^19 bytes$/);

    await follow(page, linkTo("ska", "(😀)\r\n'total's \"totl\"l"));
    await see(page, "#problems", "1 warning");
    assert.equal(await run(page), "Failed with status 1");
    await see(page, ".failed-spot", /^l$/);
    await see(page, ".messages", "main.ska:2:16");
  }));

test("Nibi's files can be added, imported, renamed and removed", () =>
  visit(linkTo("nibi", '(import "a.nibi") (f)'), async (page) => {
    const names = ["main.nibi", "b.nibi", "a.nibi"];
    page.on("dialog", (dialog) => void dialog.accept(names.shift()));
    await press(page, "Add file");
    await box(page, "Code").fill('(fn f [] (throw "bad"))');
    await press(page, "Rename this file");
    await press(page, "main.nibi");
    await run(page);
    await see(page, ".failed-spot", "throw");
    await see(page, "#files [aria-current=true]", "a.nibi");
    await press(page, "Remove this file");
    await run(page);
    await see(page, ".messages", "cannot import `a.nibi`");
  }));

test("cases pass and fail, and an endless one holds up no other", async () => {
  const cases = ["-1", "21", "4"].map((stdin) => ({ stdin, args: "", expected: "42" }));
  await visit(await writeLink({ ...plainWork("33", "O h[] z2x oi"), cases }), async (page) => {
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 3_600_000);
    await tab(page, "Cases");
    await press(page, "Run cases");
    await see(page, "#cases li:nth-child(2)", "Passed");
    await see(page, "#cases li:nth-child(3)", /wrong output.*Printed8/);
    await page.clock.fastForward(10_000);
    await see(page, "#cases li:nth-child(1)", "the time limit of 10s was reached");
    await see(page, "#cases-status", "1 passed, 2 failed");
    await press(page, "Remove Case 1");
    await box(page, "Case 2: Expected output").fill("8");
    await press(page, "Run cases");
    await see(page, "#cases-status", "2 passed, 0 failed");
  });
});

test("the debugger steps, stops at breakpoints, and shows each byte of output once", () =>
  visit(linkTo("ska", '\'f\'{ o }\nz40c [ "f"q\nz1m ]\n"!"p'), async (page) => {
    const pausesAt = async (button: string, where: string) => {
      await press(page, button);
      await see(page, "#step-status", new RegExp(`${where}$`));
    };
    await tab(page, "Debug");
    await pausesAt("Start", "main.ska:1:1");
    await see(page, "#operation", "'f' set the dest string");
    await pausesAt("Step", "1:4");
    await see(page, ".paused-spot", "{");
    await page.locator(".cm-lineNumbers").getByText("3", { exact: true }).click();
    await pausesAt("Continue", "a breakpoint, main.ska:3:1");
    await pausesAt("Continue", "a breakpoint, main.ska:3:1");
    await see(page, "#state", /accumulator39/);
    // This goes past the steps that were sent ahead.
    for (let steps = 0; steps < 56; steps++) {
      await page.locator("#step[aria-disabled=false]").dispatchEvent("click");
    }
    await see(page, "#state", /accumulator32/);
    await box(page, "Code").press("ArrowDown");
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("F9");
    await pausesAt("Continue", "Finished with status 0");
    await see(page, "#step-console .output", new RegExp(`^${Array.from({ length: 40 }, (_, i) => 40 - i).join("")}!$`));
    await pausesAt("Start", "1:1");
    await box(page, "Code").press("z");
    await see(page, "#step-status", "Start pauses");
  }));

test("a link does not run; an endless loop shows its output, and Stop acts within its click", () =>
  visit(linkTo("ska", '"so far"p 1a[]'), async (page) => {
    await see(page, "#problems", /No problems|warning/);
    await see(page, "#run-status", "Not run yet");
    await press(page, "Run");
    await see(page, "#output-panel .output", "so far");
    const afterClick = await page.locator("#stop").evaluate((stop: HTMLElement) => {
      stop.click();
      return document.querySelector("#run-status")?.textContent;
    });
    assert.match(afterClick ?? "", /^Stopped/);
    await see(page, "#output-panel .output", "so far");
    await write(page, "7ao");
    assert.equal(await run(page), "Finished with status 0");
    // Only the editor's worker is left.
    while (page.workers().length > 1) await page.waitForTimeout(50);
  }));

test("a huge program is checked outside the page's thread, and can be replaced meanwhile", async () => {
  await visit(await writeLink(plainWork("ska", "1a[z1m]\n".repeat(250_000))), async (page) => {
    assert.equal(await page.evaluate(() => document.querySelectorAll(".cm-line").length < 1000), true);
    await see(page, "#size", "2,000,000 bytes");
    await box(page, "Code").press("Control+a");
    await page.keyboard.type("[");
    await see(page, "#problems", "1 error");
  });
});

test("output and memory are capped, and the page says so", () =>
  visit(linkTo("ska", '1a["0123456789abcde"pi]'), async (page) => {
    assert.equal(await run(page), "Reached a limit with status 3");
    await see(page, ".messages", /output limit of 4 MiB was reached.*it is fixed here/);
    await see(page, "#output-size", "4,194,304 bytes");
    // One line of bytes that are each drawn as an escape.
    await follow(page, linkTo("fispel", "transfer_secondary 255\noutput\ngosub 2"));
    assert.equal(await run(page), "Reached a limit with status 3");
    await see(page, ".output .unseen", "\\xff\\xff");
    assert.ok((await page.locator(".unseen").count()) <= 500);
    await follow(page, linkTo("premier", '"x"300000000*l'));
    assert.equal(await run(page), "Reached a limit with status 3");
    await see(page, ".messages", "memory limit of 256 MiB");
  }));

test("deep recursion and deep nesting behave as they do natively, and later runs work", () =>
  visit("", async (page) => {
    const nested = (open: string, close: string, depth = 999) => `(put ${open.repeat(depth)}7${close.repeat(depth)})`;
    const programs = [
      ["nibi", "(fn f [n] (+ 1 (f n))) (f 1)", "depth limit of 1000000 calls"],
      ["ska", '\'f\'{"f"q o} "f"q', "depth limit of 1000000 calls"],
      ["nibi", nested("(clone ", ")", 1000), "nesting limit of 1000"],
      ["nibi", "(fn f [n] (? (> n 0) (+ 1 (f (- n 1))) 0)) (put (f 999000))", "999000"],
      ["nibi", nested("(clone ", ")"), /^7$/],
      ["nibi", nested("(? 1 ", ")"), /^7$/],
      ["nibi", nested("(try ", " 0)"), /^7$/],
      ["nibi", nested("[", "]"), /^\[{999}7/],
      ["ska", `${"[".repeat(1000)}${"]".repeat(1000)}7ao`, /^7$/],
    ] as const;
    for (const [lang, code, expected] of programs) {
      await follow(page, linkTo(lang, code));
      await run(page);
      await see(page, "#output-panel .cm-content", expected);
    }
  }));

test("emoji, CR, NUL and stray bytes keep their places in a link, the size and the output", () =>
  visit(
    "#lang=fispel&code=input%0D%0Acompare -1%0D? return%0Aoutput%0Agosub 1 %23😀&stdin=😀%0D%0A%00%FF%0D%E2%82",
    async (page) => {
      await box(page, "Code").press("Control+End");
      await page.keyboard.type("!");
      await box(page, "Input").press("Control+End");
      await page.keyboard.type("!");
      await page.reload();
      await see(page, "#size", /^48 bytes$/);
      assert.deepEqual(
        await readLink(new URL(await copied(page, "link")).hash),
        plainWork("fispel", "input\r\ncompare -1\r? return\noutput\ngosub 1 #😀!", "😀\r\n\0\udcff\r\udce2\udc82!"),
      );
      await run(page);
      await see(page, "#output-panel .output", String.raw`😀\r\x00\xff\r\xe2\x82!`);
      const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Save the output")]);
      assert.equal(readFileSync(await download.path()).toString("hex"), "f09f98800d0a00ff0de28221");
    },
  ));

test("links, examples and other tabs neither overwrite saved work nor give way to it", () =>
  visit("", async (page) => {
    await write(page, "mine");
    await page.reload();
    await see(page, "#code", "mine");
    const other = await page.context().newPage();
    await other.goto(SITE);
    await write(other, "second tab");
    await write(page, "first tab");
    await other.goto(SITE + linkTo("ska", "theirs"));
    await other.reload();
    await see(other, "#code", "theirs");
    await write(other, "edited link");
    await other.reload();
    await see(other, "#code", "edited link");
    await page.getByLabel("Example").selectOption("bottles.ska");
    await page.reload();
    await see(page, "#code", "bottles");
    const saved = await page.locator("optgroup[label^=Saved] option").allTextContents();
    assert.deepEqual(saved.map((label) => label.replace(/.*: /, "")).sort(), [
      "edited link",
      "first tab",
      "second tab",
    ]);
  }));

test("saved work of version 1 opens, beside entries that cannot be read", () => {
  const entries = { ...version1.storage, "esojit-work:cut": "{", "esojit-work:later": '{"version":2,"savedAt":9e15}' };
  const localStorage = Object.entries(entries).map(([name, value]) => ({ name, value }));
  const storageState = { cookies: [], origins: [{ origin: new URL(SITE).origin, localStorage }] };
  const check = async (page: Page) => {
    assert.deepEqual(await readLink(new URL(await copied(page, "link")).hash), version1.work);
  };
  return visit("", check, { storageState });
});

test("a full storage is reported, and the work stays usable", () =>
  visit("", async (page) => {
    await page.evaluate(() => {
      localStorage.setItem("filler", "x".repeat(5 * 2 ** 20 - 20));
    });
    await write(page, "7ao");
    await see(page, "#notice", "Your work is not saved");
    assert.equal(await run(page), "Finished with status 0");
  }));

test("a cut link and one that inflates to gigabytes each get a message and a working page", () =>
  visit(version1.link.slice(0, -20), async (page) => {
    await see(page, "#notice", "This link cannot be opened: it is cut short or damaged.");
    assert.equal(await run(page), "Finished with status 0");
    const mebibyte = deflateRawSync(Buffer.alloc(1 << 20), { finishFlush: constants.Z_FULL_FLUSH });
    const bomb = Buffer.concat([Buffer.of(0x78, 0x9c), ...Array<Buffer>(1400).fill(mebibyte)]);
    await follow(page, `#v=1&z=${bomb.toString("base64url")}`);
    await see(page, "#notice", "more than the 4 MiB");
  }));

test("source, names and output are never taken for HTML", async () => {
  const html = "<img src=x id=leak>```";
  const files = [{ name: html, text: `(:= s "${html}") (put s) (throw s)` }];
  const work = { ...plainWork("nibi", ""), files, cases: [{ stdin: html, args: html, expected: html }] };
  await visit(await writeLink(work), async (page) => {
    await box(page, "Input").fill(html);
    await run(page);
    await see(page, "#output-panel .output", html);
    await tab(page, "Cases");
    await press(page, "Run cases");
    await see(page, ".result pre", html);
    await tab(page, "Debug");
    await press(page, "Start");
    await see(page, "#operation", html);
    await press(page, "Continue");
    await see(page, "#state", html);
    assert.match(
      await copied(page, "answer"),
      /^# Nibi, 49 bytes\n\n````\n.*\n````\n\n\[Try it online!\]\(http.*#v=1&z=/,
    );
    assert.equal(await page.locator("#leak").count(), 0);
    await follow(page, linkTo(encodeURIComponent(html), ""));
    await see(page, "#notice", html);
  });
});

test("on a phone the page fits, and the keyboard does not change the code", () => {
  const use = async (page: Page) => {
    for (const name of ["Code", "Input", "Arguments"]) {
      for (const [attribute, value] of Object.entries({
        autocorrect: "off",
        autocapitalize: "off",
        spellcheck: "false",
      })) {
        assert.equal(await box(page, name).getAttribute(attribute), value);
      }
    }
    await box(page, "Code").tap();
    for (const typed of "“a”p‘b’") await page.keyboard.insertText(typed);
    await see(page, "#code", `"a"p'b'`);
    const correction = { inputType: "insertReplacementText", cancelable: true, bubbles: true };
    assert.ok(
      await box(page, "Code").evaluate(
        (code, it) => !code.dispatchEvent(new InputEvent("beforeinput", it)),
        correction,
      ),
    );
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  };
  return visit(linkTo("ska", ""), use, { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true });
});

test("the keyboard reaches every control, and each has a name", () =>
  visit("", async (page) => {
    const names = [];
    for (let count = 0; count < 13; count++) {
      await page.keyboard.press("Tab");
      names.push(/"(.*?)"/.exec(await page.locator(":focus").ariaSnapshot())?.[1]);
    }
    assert.match(
      names.join(),
      /^Language,Example or saved work,Run,Stop,Copy link,Copy answer,main.ska,Code,[^,]+,Input,Arguments,Output,Save the output$/,
    );
    await page.keyboard.press("Shift+Tab");
    await page.keyboard.press("ArrowLeft");
    await see(page, "#manual-panel", "A tour");
  }));
