// Writes a very long rejected text to the file of rejected lines (see extracts.ts) a slice at a time. A rejected JSON
// record can be 64 MB, and turning it into a line of that file in one step would take several copies of it.
import { Extracts, type Piece, rejectedFileOf, rejectedLineOf } from "./extracts.js";

/** The length of one slice. A text up to this long is written in one step. */
export const SLICE_CHARACTERS = 1 << 20;
/** The characters that follow the text in a line of the file. */
const LINE_END = '"}\n';

/** `Extracts` that escapes a very long rejected text only as its slices are taken, to save memory. */
export class ExtractsWithLongRejections extends Extracts {
  readonly #rejectedFile: string;
  /**
   * The pieces (a blob's name and bytes to append to it) that must be written, in order, before the lines that the base
   * class holds.
   */
  readonly #waiting: Iterable<Piece>[] = [];

  constructor(source: string, segment: number) {
    super(source, segment);
    this.#rejectedFile = rejectedFileOf(source, segment);
  }

  override addRejected(line: number | null, reason: string, text: string): void {
    if (text.length <= SLICE_CHARACTERS) return super.addRejected(line, reason, text);
    // Queue the lines buffered so far ahead of this one, to keep their order. They are copied, because the base class
    // reuses its buffers.
    const earlier = Array.from(super.takePieces(true), ([name, bytes]): Piece => [name, Buffer.from(bytes)]);
    this.#waiting.push(earlier, piecesOfLine(this.#rejectedFile, rejectedLineOf(line, reason, ""), text));
  }

  override *takePieces(isEnd: boolean): Iterable<Piece> {
    while (this.#waiting.length > 0) yield* this.#waiting.shift()!;
    yield* super.takePieces(isEnd);
  }
}

/** Yields the bytes of `lineWithoutText` with `text` inserted, escaped as JSON, one slice at a time. */
function* piecesOfLine(file: string, lineWithoutText: string, text: string): Iterable<Piece> {
  for (let start = 0, end; start < text.length; start = end) {
    end = start + SLICE_CHARACTERS;
    // A surrogate pair stays in one slice, since its halves would each be escaped.
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    const before = start === 0 ? lineWithoutText.slice(0, -LINE_END.length) : "";
    const after = end >= text.length ? LINE_END : "";
    yield [file, Buffer.from(before + JSON.stringify(text.slice(start, end)).slice(1, -1) + after)];
  }
}
