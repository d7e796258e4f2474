import type { Document } from "../input/documents.js";
import { cleanLines, LF } from "../input/encoding.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../settings.js";
import type { Position } from "./document-reader.js";
import type { Format } from "./format.js";
import { iisNative } from "./iis-native.js";
import { json } from "./json/json.js";
import { isBlank, linesOf } from "./lines.js";
import { ncsa } from "./ncsa.js";
import { w3c } from "./w3c/w3c.js";

/** W3C comes last, as it alone can fail a file that merely resembles it. */
const BUILT_IN: readonly Format[] = [json, ncsa, iisNative, w3c];

type Head = Pick<Document, "head" | "isAllInHead" | "binaryKind">;

const MAX_TITLE_LINES = 5;
/** Words, with none of the marks of a record: no brackets, quotes or paths. */
const TITLE = /^(?!.*(?:[{}[\]"]|\s\/\S))\p{L}.{0,200}$/u;

/** Users' formats come first, so that one can take over a file that a built-in format would also accept. */
export const withBuiltIn = (custom: readonly Format[] = []): Format[] => [...custom, ...BUILT_IN];

/**
 * Where reading starts: which of `withBuiltIn(custom)` the document has, and that format's first state.
 * @throws UnreadableError if it has none.
 */
export function detectFormat(document: Head, custom: readonly Format[] = [], settings: Settings): Position {
  if (document.binaryKind) throw new UnreadableError(`it is not a log but ${document.binaryKind}`);
  const lines = headLines(document);
  const formats = withBuiltIn(custom);
  if (lines.every(isBlank)) return { format: formats.indexOf(w3c), state: {}, line: 1, titleLines: 0 };

  const tried: string[] = [];
  for (const [index, format] of formats.entries()) {
    const isCustom = index < custom.length;
    // What is a header in a user's format is for that format to say.
    const titleLines = isCustom ? 0 : titleLinesIn(lines);
    try {
      const state = format.detect(
        lines.slice(titleLines).filter((line) => !isBlank(line)),
        settings,
      );
      if (state !== undefined) return { format: index, state, line: 1, titleLines };
      tried.push(format.name);
    } catch (error) {
      // A user's test sees every file, and may well choke on those of other formats.
      if (!isCustom) throw error;
      tried.push(`${format.name} (its detect threw ${error instanceof Error ? error.name : "a value"})`);
    }
  }
  throw new UnreadableError(`its format is not known, and a format module can add it; tried ${tried.join(", ")}`);
}

function titleLinesIn(lines: readonly string[]): number {
  const count = Math.max(
    0,
    lines.findIndex((line) => !isBlank(line) && !TITLE.test(line)),
  );
  return lines.slice(0, count).filter((line) => !isBlank(line)).length <= MAX_TITLE_LINES ? count : 0;
}

function headLines({ head, isAllInHead }: Head): string[] {
  const wholeLines = isAllInHead ? head.length : head.lastIndexOf(LF) + 1;
  // A cut line would mislead, unless it is nearly all that there is to go by.
  return linesOf(cleanLines(wholeLines < head.length / 2 ? head : head.subarray(0, wholeLines)).bytes);
}
