import type { Block } from "../input/blocks.js";
import { cleanLines, LF } from "../input/encoding.js";
import { LIMITS, megabytes } from "../base/limits.js";
import type { Settings } from "../base/settings.js";
import type { Format, Reader, Sink } from "./format.js";
import { isBlank } from "./lines.js";

/** All that it takes to go on reading a document from a line border. It is stored in receipts. */
export interface Position {
  /** An id in `formatsById`. */
  readonly format: string;
  readonly state: unknown;
  /** The number of the next line. */
  readonly line: number;
  /** How many lines at the top are a title, and not the log. */
  readonly titleLines: number;
}

export const maxLineBytesOf = (format: Format): number => format.maxLineBytes ?? LIMITS.lineBytes;

/** Feeds blocks to a format's reader, and deals with what no format should have to: encodings, titles, limits. */
export class DocumentReader {
  readonly #reader: Reader;
  #line: number;

  constructor(
    private readonly format: Format,
    private readonly start: Position,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#reader = format.createReader(start.state, sink, settings);
    this.#line = start.line;
  }

  read(block: Block): void {
    if (block.isTooLong) {
      this.#reader.interrupt?.();
      const reason = `the line is longer than the limit of ${megabytes(maxLineBytesOf(this.format))}`;
      return this.sink.rejected(this.#line++, reason, block.bytes.toString());
    }
    const { bytes, hadLegacyText } = cleanLines(block.bytes);
    if (hadLegacyText) this.sink.warn("some lines are not UTF-8, and were read as Windows-1252");
    const lines = this.#afterTitle(bytes);
    this.#line += this.#reader.read(lines, this.#line);
  }

  finish(): void {
    this.#reader.interrupt?.();
  }

  position(): Position {
    return { ...this.start, state: this.#reader.state(), line: this.#line };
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
