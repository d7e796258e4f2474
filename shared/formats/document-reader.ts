// Reads one document (a log file, or one file in an archive) with the format that detect.ts chose for it. The pipeline
// and `parseStream` feed it blocks of whole lines.
//
// A "reader" is a format's parser, and its "state" is what it remembers between lines. The "sink" is the object that
// receives the rows, rejected lines and warnings.
import type { Block } from "../input/blocks.js";
import { cleanLines, LF } from "../input/encoding.js";
import { LIMITS, megabytes } from "../base/limits.js";
import type { Settings } from "../base/settings.js";
import type { Format, Reader, Sink } from "./format.js";
import { forEachLine, isBlank } from "./lines.js";
import { unwrap, type WrapperId } from "./wrappers.js";

/**
 * Everything that is needed to resume reading a document at the start of a line. A position is stored as JSON in the
 * receipt, the record of how far a source file has been read, so its field names must not change.
 */
export interface Position {
  /** The format's id in `formatsById`. */
  readonly format: string;
  /** The state of the format's reader: see `Reader.state`. */
  readonly state: unknown;
  /** The number of the next line to read, counted from 1. */
  readonly line: number;
  /** The number of lines at the top that are a title above the log, and are skipped. */
  readonly titleLines: number;
  /** The number of blank lines that were dropped from the start of the document, and have yet to be counted. */
  readonly leadingBlankLines?: number | undefined;
  /** The wrappers around each line, such as a syslog prefix, outermost first. See wrappers.ts. */
  readonly wrappers?: readonly WrapperId[];
  /** The start of a line that a container runtime has split into pieces, if its last piece has yet to come. */
  readonly partial?: string | undefined;
}

/** Returns the length of the longest line that a format accepts. */
export const maxLineBytesOf = (format: Format): number => format.maxLineBytes ?? LIMITS.lineBytes;

/**
 * Feeds blocks to a format's reader, after handling what all formats have in common: lines that are too long, text that
 * is not UTF-8, wrappers around each line, and a title above the log.
 */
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

  /** Parses the next block of lines. A block that is marked as too long stands for one line, which is rejected. */
  read(block: Block): void {
    if (block.isTooLong) {
      this.#reader.interrupt?.();
      const reason = `the line is longer than the limit of ${megabytes(maxLineBytesOf(this.format))}`;
      return this.sink.rejected(this.#line++, reason, block.bytes.toString());
    }
    const { bytes, hadLegacyText } = cleanLines(block.bytes);
    if (hadLegacyText) this.sink.warn("some lines are not UTF-8, and were read as Windows-1252");
    const lines = this.#skipTitle(this.start.wrappers ? this.#removeWrappers(bytes, this.start.wrappers) : bytes);
    this.#line += this.#reader.read(lines, this.#line);
  }

  /** Ends the document, and rejects any line or record that is still incomplete. */
  finish(): void {
    if (this.#partial) this.sink.rejected(this.#line - 1, "the last piece of the line is missing", this.#partial);
    this.#reader.interrupt?.();
  }

  /** Returns the position from which a new reader can continue. */
  position(): Position {
    const position = { ...this.start, state: this.#reader.state(), line: this.#line, partial: this.#partial };
    delete position.leadingBlankLines;
    return position;
  }

  /** Returns the block with the wrappers removed from each line. The number of lines stays the same. */
  #removeWrappers(block: Buffer, wrappers: readonly WrapperId[]): Buffer {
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

  /** Counts any title lines at the start of the block as skipped, and returns the rest of the block. */
  #skipTitle(lines: Buffer): Buffer {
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
