// Derives an id and a safe folder name from the name of a source (a log file or blob), for naming its stored state and
// its result files.
import { hash } from "node:crypto";

/** Returns a source's id: the first 32 hexadecimal digits of the SHA-256 hash of its name. */
export const sourceIdOf = (source: string): string => hash("sha256", source).slice(0, 32);

// The three limits keep a folder's path, and each name in it, short enough for file systems and Blob Storage.
const MAX_PATH_BYTES = 400;
const MAX_PART_BYTES = 200;
const MAX_PARTS = 40;

/** Matches the characters that Windows or Blob Storage refuses or alters in a name, and the escape character `%`. */
const UNSAFE_CHARACTER = /[%\\:*?"<>|\p{Cc}\p{Noncharacter_Code_Point}]|[. ]$/gu;
/**
 * Matches the first character of a reserved name: a Windows device such as `con`, or a name such as `part-0001.log`,
 * which the files in these folders have.
 */
const UNSAFE_START = /^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)|part-\d+\.)./i;

/**
 * Returns a source's folder under `errors/` and `rejected/`: its name with unsafe characters percent-encoded, or a hash
 * and the end of the name if that is too long. No two sources share a folder, and no path leaves its parent.
 */
export function sourcePathOf(source: string): string {
  const parts = source
    .split("/")
    .map((part) => part.replace(UNSAFE_CHARACTER, escape).replace(UNSAFE_START, escape) || "%");
  const path = parts.join("/");
  const fits = parts.length <= MAX_PARTS && parts.every((part) => Buffer.byteLength(part) <= MAX_PART_BYTES);
  if (fits && Buffer.byteLength(path) <= MAX_PATH_BYTES) return path;
  // Percent-encoding never gives "%~", so this cannot clash with the folder of a shorter name.
  return `%~${sourceIdOf(source)}-${[...parts.at(-1)!].slice(-40).join("")}`;
}

/** Percent-encodes the UTF-8 bytes of a character. */
function escape(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}
