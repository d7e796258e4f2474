// Buffers the two extracts of a segment (a part of a log file that is processed on its own): the log lines that are
// errors, under `errors/`, and the lines that could not be parsed, under `rejected/`. segment-outputs.ts fills them.
//
// A "source" is one log file or blob. A "piece" is the next bytes to append to one extract's blob.
import { BLOCK_BYTES } from "../input/blocks.js";
import { ByteList } from "../rows/growable.js";
import { sourcePathOf } from "./source-path.js";

/** Bytes to append to the named result blob. The bytes are valid only until the segment is given more rows. */
export type Piece = readonly [name: string, bytes: Uint8Array];

/** An extract's buffer is handed over for writing once it holds this many bytes. */
const BYTES_HELD = 8 << 20;
const NEWLINE = Buffer.from("\n");

/** Returns the name of a segment's files without the extension, such as `part-0003`. */
export const partNameOf = (segment: number): string => `part-${String(segment).padStart(4, "0")}`;

/** Returns the name of the blob that holds a segment's rejected lines. */
export const rejectedFileOf = (source: string, segment: number): string =>
  `rejected/${sourcePathOf(source)}/${partNameOf(segment)}.jsonl`;

/** Returns one line of a file under `rejected/`: JSON with the line's number, the reason and the text. */
export const rejectedLineOf = (line: number | null, reason: string, text: string | null): string =>
  `${JSON.stringify({ line, reason, text })}\n`;

/** Collects a segment's error lines and rejected lines until `takePieces` hands them over for writing. */
export class Extracts {
  readonly #errors = new ByteList();
  readonly #rejected = new ByteList();
  /** The buffer of each extract, by the name of its blob. */
  readonly #files: Map<string, ByteList>;
  /** The header lines that were last written to the extract of errors. */
  #directives = "";

  constructor(source: string, segment: number) {
    this.#files = new Map([
      [`errors/${sourcePathOf(source)}/${partNameOf(segment)}.log`, this.#errors],
      [rejectedFileOf(source, segment), this.#rejected],
    ]);
  }

  /**
   * Adds a log line that is an error.
   * @param directives The header lines, such as `#Fields:`, that say how to parse it. They are written whenever they
   * change.
   */
  addError(text: Uint8Array | string, directives: string): void {
    if (directives !== this.#directives) {
      this.#directives = directives;
      this.#errors.appendText(directives);
    }
    if (typeof text === "string") this.#errors.appendText(text);
    else this.#errors.append(text);
    this.#errors.append(NEWLINE);
  }

  /** Adds a line that could not be parsed. `line` is its number, or null if that is unknown. */
  addRejected(line: number | null, reason: string, text: string): void {
    this.#rejected.appendText(rejectedLineOf(line, reason, text));
  }

  /** Yields and empties the buffers that are full, or at the end of the segment all that hold anything. */
  *takePieces(isEnd: boolean): Iterable<Piece> {
    for (const [name, lines] of this.#files) {
      // A buffer that is growing large gets its full size at once, since growing in steps copies it several times.
      if (!isEnd && lines.length > BYTES_HELD / 16) lines.reserve(BYTES_HELD + BLOCK_BYTES);
      if (lines.length < (isEnd ? 1 : BYTES_HELD)) continue;
      yield [name, lines.contents()];
      lines.length = 0;
    }
  }
}
