// The key of a failure is its URI, a NUL and its status, so that failures sort by URI first. A missing part is empty.
import type { Dictionary } from "../columns/dictionary.js";
import { ByteList } from "../columns/growable.js";

const key = new ByteList();
const suffixes = Array.from({ length: 1000 }, (_, status) => `\0${status}`);

/** The key's id in `failures`, for the URI that has the id `uri` in `uris`. */
export function failureIdOf(failures: Dictionary, uris: Dictionary, uri: number, status: number): number {
  key.length = 0;
  uris.appendTo(key, uri);
  key.appendText(suffixes[status] ?? "\0");
  return failures.idOf(key.bytes, 0, key.length);
}

export function splitFailureKey(text: string): [uri: string | null, status: number | null] {
  const border = text.lastIndexOf("\0");
  return [text.slice(0, border) || null, border + 1 < text.length ? Number(text.slice(border + 1)) : null];
}
