import type { Block } from "../input/blocks.js";
import { cleanLines, LF } from "../input/encoding.js";
import { LIMITS, megabytes } from "../base/limits.js";
import type { Settings } from "../base/settings.js";
import type { Format, Reader, Sink } from "./format.js";
import { forEachLine, isBlank } from "./lines.js";
import { unwrap, type WrapperId } from "./wrappers.js";

/** All that it takes to go on reading a document from a line border. It is stored in receipts. */
export interface Position {
  /** An id in `formatsById`. */
  readonly format: string;
  readonly state: unknown;
  /** The number of the next line. */
  readonly line: number;
  /** How many lines at the top are a title, and not the log. */
  readonly titleLines: number;
  /** The blank lines before `line` that the document left out, and that are still to be counted. */
  readonly leadingBlankLines?: number | undefined;
  /** What is around each line, outermost first. */
  readonly wrappers?: readonly WrapperId[];
  /** The pieces so far of a line that its wrapper has cut. */
  readonly partial?: string | undefined;
}

export const maxLineBytesOf = (format: Format): number => format.maxLineBytes ?? LIMITS.lineBytes;

/** Feeds blocks to a format's reader, and deals with what no format should have to: encodings, wrappers, titles, limits. */
export class DocumentReader {
  readonly #reader: Reader;
  #line: number;
  #partial: string | undefined;

  constructor(
    private readonly format: Format,
    private readonly start: Position,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#reader = format.createReader(start.state, sink, settings);
    this.#line = start.line;
    this.#partial = start.partial;
    if (start.leadingBlankLines) sink.skipped("blank", start.leadingBlankLines);
  }

  read(block: Block): void {
    if (block.isTooLong) {
      this.#reader.interrupt?.();
      const reason = `the line is longer than the limit of ${megabytes(maxLineBytesOf(this.format))}`;
      return this.sink.rejected(this.#line++, reason, block.bytes.toString());
    }
    const { bytes, hadLegacyText } = cleanLines(block.bytes);
    if (hadLegacyText) this.sink.warn("some lines are not UTF-8, and were read as Windows-1252");
    const lines = this.#afterTitle(this.start.wrappers ? this.#unwrapped(bytes, this.start.wrappers) : bytes);
    this.#line += this.#reader.read(lines, this.#line);
  }

  finish(): void {
    if (this.#partial) this.sink.rejected(this.#line - 1, "the last piece of the line is missing", this.#partial);
    this.#reader.interrupt?.();
  }

  position(): Position {
    const position = { ...this.start, state: this.#reader.state(), line: this.#line, partial: this.#partial };
    delete position.leadingBlankLines;
    return position;
  }

  #unwrapped(block: Buffer, wrappers: readonly WrapperId[]): Buffer {
    const pieces: string[] = [];
    forEachLine(block, {
      line: (wrapped) => {
        const { lines, partial } = unwrap([wrapped], wrappers, this.#partial);
        this.#partial = partial || undefined;
        pieces.push(`${lines[0]}\n`);
      },
      takesBlankLines: () => this.#partial === undefined,
      blankLines: (_, bytes) => pieces.push(bytes.toString("latin1")),
    });
    return Buffer.from(pieces.join(""));
  }

  #afterTitle(lines: Buffer): Buffer {
    for (; this.#line <= this.start.titleLines && lines.length > 0; this.#line++) {
      const end = lines.indexOf(LF) + 1 || lines.length;
      const isTitle = !isBlank(lines.toString("utf8", 0, end));
      if (isTitle) this.sink.warn("the text above the log was taken as a title, and skipped");
      this.sink.skipped(isTitle ? "directive" : "blank");
      lines = lines.subarray(end);
    }
    return lines;
  }
}
