// The languages, with what the page has to know of them before the module has loaded.

export interface Language {
  /** The name in links. */
  name: string;
  title: string;
  extension: string;
  author: string;
  /** Its page in docs/languages. */
  page: string;
}

export const LANGUAGES: readonly Language[] = [
  { name: "pris", title: "Pris", extension: "pris", author: "Conor O'Brien", page: "pris" },
  { name: "fispel", title: "FISPEL", extension: "fispel", author: "kevidryon2", page: "fispel" },
  { name: "ska", title: "Ska", extension: "ska", author: "TheOnlyMrCat", page: "ska" },
  { name: "33", title: "33", extension: "33", author: "TheOnlyMrCat", page: "ska" },
  { name: "premier", title: "Premier", extension: "prem", author: "Conor O'Brien", page: "premier" },
  { name: "nibi", title: "Nibi", extension: "nibi", author: "the Nibi project", page: "nibi" },
];

/** The language with this name or extension, in any letter case. */
export function languageCalled(word: string): Language {
  const found = LANGUAGES.find(({ name, extension }) => [name, extension].includes(word.toLowerCase()));
  if (found) return found;
  const names = LANGUAGES.map(({ name }) => name).join(", ");
  throw new Error(`there is no language "${word.slice(0, 40)}"; the languages are ${names}`);
}
