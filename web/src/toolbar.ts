// The controls at the top of the page that choose work and share it, and the notice below them.

import { byId, element, onClick } from "./dom.ts";
import { languageCalled, LANGUAGES } from "./languages.ts";
import { writeAnswer } from "./work/answer.ts";
import { type Desk, reason } from "./work/desk.ts";
import { EXAMPLES } from "./work/examples.ts";
import { writeLink } from "./work/link.ts";
import { loadAll, type Saved } from "./work/store.ts";
import type { Work } from "./work/work.ts";

const language = byId("language") as HTMLSelectElement;
const program = byId("program") as HTMLSelectElement;

export function setUpToolbar(desk: Desk): void {
  language.append(...LANGUAGES.map(({ name, title }) => new Option(title, name)));
  language.onchange = () => {
    desk.chooseLanguage(language.value);
  };
  program.onchange = () => {
    desk.open(program.value);
  };
  // The labels of saved work follow the typing, here and in other tabs.
  program.onfocus = showChoices.bind(null, desk);
  onClick("delete", () => {
    if (!confirm("Delete this saved work?")) return;
    desk.discard();
    program.focus();
  });
  onClick("dismiss", warn);
  onClick("copy-link", () => copy("The link", linkTo(desk.work)));
  onClick("copy-answer", () => copy("The answer", linkTo(desk.work).then(writeAnswer.bind(null, desk.work))));
}

/** An edit may have turned a link or an example into saved work. */
export function followDesk(desk: Desk): void {
  if (program.value !== desk.key) showChoices(desk);
}

export function showChoices({ work, key, saved }: Desk): void {
  const { name, title, author } = languageCalled(work.lang);
  const group = (label: string, options: HTMLOptionElement[]) =>
    options.length ? [element("optgroup", { label }, ...options)] : [];
  const examples = [...EXAMPLES].filter(([, example]) => example.lang === name).map(([example]) => new Option(example));
  program.replaceChildren(
    ...(key === "link" ? [new Option("From a link", key)] : []),
    new Option("New program", `new.${name}`),
    ...group("Examples", examples),
    ...group("Saved in this browser", loadAll().map(savedOption)),
  );
  [program.value, language.value] = [key, name];
  byId("delete").hidden = !saved;
  byId("credit").textContent = `${title} is by ${author}.`;
}

function savedOption({ key, savedAt, work }: Saved): HTMLOptionElement {
  const when = new Date(savedAt).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  const start = work.files[0]?.text.trim().slice(0, 24) ?? "";
  return new Option(`${languageCalled(work.lang).title}, ${when}: ${start}`, key);
}

/** Shows a notice until it is dismissed, or hides it. */
export function warn(message = ""): void {
  byId("notice").hidden = !message;
  byId("notice-text").textContent = message;
}

async function linkTo(work: Work): Promise<string> {
  return location.origin + location.pathname + (await writeLink(work));
}

let toastTimer: ReturnType<typeof setTimeout> | undefined;

async function copy(what: string, text: Promise<string>): Promise<void> {
  try {
    // Safari wants the call to be made during the click, before the text is ready.
    const blob = text.then((ready) => new Blob([ready], { type: "text/plain" }));
    blob.catch(() => undefined);
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
    byId("toast").textContent = `${what} is copied.`;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => (byId("toast").textContent = ""), 2500);
  } catch {
    // A page that is served without HTTPS has no clipboard.
    await text.then(offerToCopy, (error: unknown) => {
      warn(`This work cannot be shared: ${reason(error)}.`);
    });
  }
}

function offerToCopy(text: string): void {
  const box = byId("copy-text") as HTMLTextAreaElement;
  box.value = text;
  (byId("copy-dialog") as HTMLDialogElement).showModal();
  box.select();
}
