import { hash } from "node:crypto";

export const sourceIdOf = (source: string): string => hash("sha256", source).slice(0, 32);

const MAX_PATH_BYTES = 400;
const MAX_PART_BYTES = 200;
const MAX_PARTS = 40;

/** What Windows or Blob Storage refuses or alters in a name, and the escape character itself. */
const UNSAFE_CHARACTER = /[%\\:*?"<>|\p{Cc}\p{Noncharacter_Code_Point}]|[. ]$/gu;
/** Windows' devices, and the names of the extracts themselves, which must not also be folders. */
const UNSAFE_START = /^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)|part-\d+\.)./i;

/**
 * The folder for a source under `errors/` and `rejected/`: its name, wherever that is a safe path.
 * No two sources get the same folder, and none gets one that leads elsewhere.
 */
export function sourcePathOf(source: string): string {
  const parts = source
    .split("/")
    .map((part) => part.replace(UNSAFE_CHARACTER, escape).replace(UNSAFE_START, escape) || "%");
  const path = parts.join("/");
  const fits = parts.length <= MAX_PARTS && parts.every((part) => Buffer.byteLength(part) <= MAX_PART_BYTES);
  if (fits && Buffer.byteLength(path) <= MAX_PATH_BYTES) return path;
  // "%~" is not an escape, so no name that fits can give this.
  return `%~${sourceIdOf(source)}-${[...parts.at(-1)!].slice(-40).join("")}`;
}

function escape(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}
