// Work as the fragment of a link. docs/playground.md has the two forms.

import { LINK_BYTES, MIB } from "../limits.ts";
import { toBytes, toText } from "../text.ts";
import { plainWork, readWork, VERSION, type Work } from "./work.ts";

const TOO_LARGE = `it holds more than the ${LINK_BYTES / MIB} MiB that a link may`;
const DAMAGED = "it is cut short or damaged";

/** The longest address that Firefox opens is 1 MiB. */
const LONGEST_FRAGMENT = 1_000_000;

/** The fragment for `work`, with its `#`. */
export async function writeLink(work: Work): Promise<string> {
  const json = new Blob([JSON.stringify(work)]);
  if (json.size > LINK_BYTES) throw new Error(TOO_LARGE);
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  if (base64.length > LONGEST_FRAGMENT) throw new Error("the link would be too long for a browser to open");
  return `#v=${VERSION}&z=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** The work in a fragment. An error's message says what is wrong with the link. */
export async function readLink(fragment: string): Promise<Work> {
  if (fragment.length > LINK_BYTES) throw new Error(TOO_LARGE);
  const fields = new Map(
    fragment
      .slice(1)
      .split("&")
      .map((pair) => {
        const [key = "", ...value] = pair.split("=");
        return [key, value.join("=")];
      }),
  );
  const get = (key: string) => percentDecoded(fields.get(key) ?? "", key);
  const version = get("v");
  if (/^\d+$/.test(version) && Number(version) > VERSION) {
    throw new Error("it was made by a later release of the playground");
  }
  if (fields.has("lang")) return plainWork(get("lang"), get("code"), get("stdin"), get("args"));
  if (fields.has("code")) throw new Error('it has no "lang"');
  if (version !== String(VERSION)) throw new Error(DAMAGED);
  return readWork(await unpack(get("z")));
}

/** Unlike `decodeURIComponent`, this takes bytes that are not UTF-8. Unlike a form's rules, it leaves `+` alone. */
function percentDecoded(value: string, key: string): string {
  if (/%(?![\da-f]{2})/i.test(value)) throw new Error(`a % in its "${key}" is not followed by two hex digits`);
  const exact = value.replace(/%../g, (escape) => {
    const byte = parseInt(escape.slice(1), 16);
    return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
  });
  return toText(toBytes(exact));
}

async function unpack(base64: string): Promise<unknown> {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  try {
    const reader = trickle(atob(base64.replaceAll("-", "+").replaceAll("_", "/")))
      .pipeThrough(new DecompressionStream("deflate"))
      .getReader();
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      size += read.value.length;
      if (size > LINK_BYTES) throw new Error(TOO_LARGE);
      pieces.push(read.value);
    }
    return JSON.parse(await new Blob(pieces).text());
  } catch (cause) {
    throw new Error(size > LINK_BYTES ? TOO_LARGE : DAMAGED, { cause });
  }
}

/** A browser inflates all of each piece at once, and a piece can grow a thousandfold. So the pieces are small. */
function trickle(binary: string): ReadableStream<BufferSource> {
  let at = 0;
  return new ReadableStream({
    pull(stream) {
      if (at >= binary.length) stream.close();
      else stream.enqueue(Uint8Array.from(binary.slice(at, (at += 1024)), (byte) => byte.charCodeAt(0)));
    },
  });
}
