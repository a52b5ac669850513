// Saved work, in the browser's local storage. Each piece has a key of its own, and nothing is ever saved over work
// that this tab has not seen: a link, an example or a clash with another tab starts a new piece.

import { field, readWork, VERSION, type Work } from "./work.ts";

const PREFIX = "esojit-work:";

export interface Saved {
  key: string;
  /** Milliseconds since 1970. */
  savedAt: number;
  work: Work;
  /** The entry as it was stored. */
  entry: string;
}

/** The piece under `key`. One that is damaged, or from a later release, is left alone. */
export function load(key: string): Saved | undefined {
  try {
    const entry = (key.startsWith(PREFIX) ? localStorage.getItem(key) : null) ?? "null";
    const json: unknown = JSON.parse(entry);
    if (field(json, "version") !== VERSION) return undefined;
    return { key, savedAt: Number(field(json, "savedAt")) || 0, work: readWork(field(json, "work")), entry };
  } catch {
    return undefined;
  }
}

/** The newest first. */
export function loadAll(): Saved[] {
  try {
    return Object.keys(localStorage)
      .flatMap((key) => load(key) ?? [])
      .sort((a, b) => b.savedAt - a.savedAt);
  } catch {
    // The user has turned storage off.
    return [];
  }
}

/** Saves `work` in place of `old`, if that is still what is stored. It throws if the storage is full or off. */
export function save(work: Work, old?: Saved): Saved {
  const savedAt = Date.now();
  const isOurs = old && localStorage.getItem(old.key) === old.entry;
  const key = isOurs ? old.key : PREFIX + crypto.getRandomValues(new Uint32Array(2)).join("-");
  const entry = JSON.stringify({ version: VERSION, savedAt, work });
  localStorage.setItem(key, entry);
  return { key, savedAt, work, entry };
}

export function remove({ key }: Saved): void {
  localStorage.removeItem(key);
}
