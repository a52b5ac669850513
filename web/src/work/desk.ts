// Which work is open, and where it came from.
//
// A link in the address comes first. Without one, the tab's history entry names the saved work or the example, so a
// reload finds it again. The first change to a link or an example saves it as new work, and clears the address.

import { languageCalled } from "../languages.ts";
import { EXAMPLES } from "./examples.ts";
import { readLink } from "./link.ts";
import * as store from "./store.ts";
import { flawInName, plainWork, type Work } from "./work.ts";

const FIRST_EXAMPLE = "hello.ska";

export interface DeskEvents {
  /** Other work has been opened. */
  opened(): void;
  /** The open work has been edited. */
  changed(): void;
  warn(message: string): void;
}

export function reason(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export class Desk {
  work = plainWork("ska", "");
  /** The key of saved work, an example's name, `new.LANGUAGE`, or `link`. */
  key = "";
  saved?: store.Saved;
  readonly #events: DeskEvents;
  /** Counts the openings, so that a link that is slow to read does not replace what was opened after it. */
  #turn = 0;

  constructor(events: DeskEvents) {
    this.#events = events;
  }

  /** Opens what the address and the history entry say. */
  async restore(): Promise<void> {
    const turn = ++this.#turn;
    const result = location.hash ? await readLink(location.hash).catch(reason) : undefined;
    if (turn !== this.#turn) return;
    if (typeof result === "object") {
      this.#show("link", result);
      return;
    }
    const remembered: unknown = history.state;
    const keys = [typeof remembered === "string" ? remembered : "", store.loadAll()[0]?.key, FIRST_EXAMPLE];
    keys.some((key) => key && this.#find(key));
    if (result) this.#events.warn(`This link cannot be opened: ${result}.`);
    else this.#remember();
  }

  open(key: string): void {
    this.#turn++;
    if (!this.#find(key)) this.#events.warn("That work has been deleted.");
    else if (location.hash) history.pushState(key, "", location.pathname + location.search);
    else this.#remember();
  }

  change(changes: Partial<Work>): void {
    this.work = { ...this.work, ...changes };
    try {
      this.saved = store.save(this.work, this.saved);
      if (this.key !== this.saved.key) {
        this.key = this.saved.key;
        this.#remember();
      }
    } catch {
      this.#events.warn("Your work is not saved: the browser's storage is full or off. Copy a link to keep it.");
    }
    this.#events.changed();
  }

  /** An untouched example gives way to one in the new language. Any other code stays. */
  chooseLanguage(lang: string): void {
    const { extension } = languageCalled(lang);
    const [main, ...rest] = this.work.files;
    if (EXAMPLES.get(this.key) === this.work) this.open(`hello.${extension}`);
    else if (this.key.startsWith("new.") && !main?.text) this.open(`new.${lang}`);
    else if (main) {
      const name = main.name.replace(/\.\w*$|$/, `.${extension}`);
      this.work = { ...this.work, lang, files: [flawInName(name, rest) ? main : { ...main, name }, ...rest] };
      this.#events.opened();
      this.change({});
    }
  }

  discard(): void {
    if (this.saved) store.remove(this.saved);
    this.open(`hello.${languageCalled(this.work.lang).extension}`);
  }

  #find(key: string): boolean {
    const saved = store.load(key);
    const work = saved?.work ?? (key.startsWith("new.") ? plainWork(key.slice(4), "") : EXAMPLES.get(key));
    if (work) this.#show(key, work, saved);
    return work !== undefined;
  }

  #show(key: string, work: Work, saved?: store.Saved): void {
    [this.key, this.work, this.saved] = [key, work, saved];
    this.#events.opened();
  }

  #remember(): void {
    history.replaceState(this.key, "", location.pathname + location.search);
  }
}
