// Writes a very long rejected text to its extract a slice at a time. A rejected JSON record can be 64 MB, and turning
// it into a line of the extract in one step would take several copies of it.
import { Extracts, type Piece, rejectedFileOf, rejectedLineOf } from "./extracts.js";

export const SLICE_CHARACTERS = 1 << 20;
/** How a line of the extract ends, after its text. */
const LINE_END = '"}\n';

export class ExtractsWithLongRejections extends Extracts {
  readonly #rejectedFile: string;
  /** What must be written before the lines that the base class holds, in order. */
  readonly #waiting: Iterable<Piece>[] = [];

  constructor(source: string, segment: number) {
    super(source, segment);
    this.#rejectedFile = rejectedFileOf(source, segment);
  }

  override addRejected(line: number | null, reason: string, text: string): void {
    if (text.length <= SLICE_CHARACTERS) return super.addRejected(line, reason, text);
    // The earlier lines are copied, because their buffers are used again.
    const earlier = Array.from(super.takePieces(true), ([name, bytes]): Piece => [name, Buffer.from(bytes)]);
    this.#waiting.push(earlier, piecesOfLine(this.#rejectedFile, rejectedLineOf(line, reason, ""), text));
  }

  override *takePieces(isEnd: boolean): Iterable<Piece> {
    for (let pieces; (pieces = this.#waiting.shift());) yield* pieces;
    yield* super.takePieces(isEnd);
  }
}

/** Yields `lineWithoutText` with the text put in, escaped as JSON. */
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
