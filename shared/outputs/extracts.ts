// The lines that a segment sets aside: its errors, and those that could not be read.
import { BLOCK_BYTES } from "../input/blocks.js";
import { ByteList } from "../rows/growable.js";
import { sourcePathOf } from "./source-path.js";

/** More bytes for a result blob. They are valid until the segment is given more rows. */
export type Piece = readonly [name: string, bytes: Uint8Array];

const BYTES_HELD = 8 << 20;
const NEWLINE = Buffer.from("\n");

export const partNameOf = (segment: number): string => `part-${String(segment).padStart(4, "0")}`;

export const rejectedFileOf = (source: string, segment: number): string =>
  `rejected/${sourcePathOf(source)}/${partNameOf(segment)}.jsonl`;

export const rejectedLineOf = (line: number | null, reason: string, text: string | null): string =>
  `${JSON.stringify({ line, reason, text })}\n`;

export class Extracts {
  readonly #errors = new ByteList();
  readonly #rejected = new ByteList();
  readonly #files: Map<string, ByteList>;
  #directives = "";

  constructor(source: string, segment: number) {
    this.#files = new Map([
      [`errors/${sourcePathOf(source)}/${partNameOf(segment)}.log`, this.#errors],
      [rejectedFileOf(source, segment), this.#rejected],
    ]);
  }

  addError(text: Uint8Array | string, directives: string): void {
    if (directives !== this.#directives) this.#errors.appendText((this.#directives = directives));
    if (typeof text === "string") this.#errors.appendText(text);
    else this.#errors.append(text);
    this.#errors.append(NEWLINE);
  }

  addRejected(line: number | null, reason: string, text: string): void {
    this.#rejected.appendText(rejectedLineOf(line, reason, text));
  }

  *takePieces(isEnd: boolean): Iterable<Piece> {
    for (const [name, lines] of this.#files) {
      // Growing step by step would copy them several times.
      if (!isEnd && lines.length > BYTES_HELD / 16) lines.reserve(BYTES_HELD + BLOCK_BYTES);
      if (lines.length < (isEnd ? 1 : BYTES_HELD)) continue;
      yield [name, lines.contents()];
      lines.length = 0;
    }
  }
}
