import type { Document } from "../input/documents.js";
import { cleanLines, LF } from "../input/encoding.js";
import { UnreadableError } from "../input/unreadable.js";
import type { Settings } from "../base/settings.js";
import type { Position } from "./document-reader.js";
import type { Format } from "./format.js";
import { isBlank, linesOf } from "./lines.js";
import { formatsById } from "./registry.js";

type Head = Pick<Document, "head" | "isAllInHead" | "binaryKind">;

const MAX_TITLE_LINES = 5;
/** Words, with none of the marks of a record: no brackets, quotes or paths. */
const TITLE = /^(?!.*(?:[{}[\]"]|\s\/\S))\p{L}.{0,200}$/u;

/**
 * Where reading starts: which format the document has, and that format's first state.
 * @throws UnreadableError if it has none.
 */
export function detectFormat(document: Head, custom: readonly Format[] = [], settings: Settings): Position {
  if (document.binaryKind) throw new UnreadableError(`it is not a log but ${document.binaryKind}`);
  const lines = headLines(document);
  if (lines.every(isBlank)) return { format: "w3c", state: {}, line: 1, titleLines: 0 };

  const tried: string[] = [];
  for (const [id, format] of formatsById(custom)) {
    const isCustom = custom.includes(format);
    // What is a header in a user's format is for that format to say.
    const titleLines = isCustom ? 0 : titleLinesIn(lines);
    try {
      const state = format.detect(
        lines.slice(titleLines).filter((line) => !isBlank(line)),
        settings,
      );
      if (state !== undefined) return { format: id, state, line: 1, titleLines };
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
