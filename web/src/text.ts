// Exact text: any bytes as a string, and back.
//
// UTF-8 becomes its characters. Each byte that is not part of one becomes the lone surrogate U+DC00 + byte, as in
// Python's "surrogateescape". All program text, input and output in the playground has this form.

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

/** Matches a byte that is not UTF-8. With the `u` flag, half of a pair does not match. */
export const STRAY_BYTE = /[\udc80-\udcff]/u;

export function toBytes(text: string): Uint8Array<ArrayBuffer> {
  if (!STRAY_BYTE.test(text)) return encoder.encode(text);
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  for (const [piece, stray] of text.matchAll(/([\udc80-\udcff])|[^\udc80-\udcff]{1,4096}/gu)) {
    if (stray) bytes[length++] = stray.charCodeAt(0) & 0xff;
    else length += encoder.encodeInto(piece, bytes.subarray(length)).written;
  }
  return bytes.slice(0, length);
}

export function toText(bytes: Uint8Array): string {
  const whole = decoder.decode(bytes);
  if (!whole.includes("\ufffd")) return whole;
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at] ?? 0;
    const length = characterLength(bytes, at);
    let code = length === 0 ? 0xdc00 + lead : length === 1 ? lead : lead & (0x7f >> length);
    for (let index = 1; index < length; index++) code = (code << 6) | ((bytes[at + index] ?? 0) & 0x3f);
    text += String.fromCodePoint(code);
    at += length || 1;
  }
  return text;
}

/** How many bytes a character has that starts with `lead`, or 0 if none does. */
function promisedLength(lead: number): number {
  return lead < 0x80 ? 1 : lead < 0xc2 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf5 ? 4 : 0;
}

/** The length of the character at `at`, or 0 if it is cut, too long, a surrogate or past U+10FFFF. */
function characterLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at] ?? 0;
  const length = promisedLength(lead);
  let least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let index = 1; index < length; index++, least = 0x80, most = 0xbf) {
    const byte = bytes[at + index] ?? 0;
    if (byte < least || byte > most) return 0;
  }
  return length;
}

/** Turns a stream of bytes into text. A character may be split between two pieces. */
export class TextStream {
  #held = new Uint8Array();

  push(piece: Uint8Array): string {
    const bytes = new Uint8Array(this.#held.length + piece.length);
    bytes.set(this.#held);
    bytes.set(piece, this.#held.length);
    const cut = [1, 2, 3].find((back) => promisedLength(bytes.at(-back) ?? 0) > back) ?? 0;
    this.#held = bytes.slice(bytes.length - cut);
    return toText(bytes.subarray(0, bytes.length - cut));
  }

  end(): string {
    const rest = toText(this.#held);
    this.#held = new Uint8Array();
    return rest;
  }
}

export function hex(value: number, digits = 2): string {
  return value.toString(16).padStart(digits, "0");
}

/** Such as "1 byte" and "1,024 bytes". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
