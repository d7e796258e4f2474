// The interfaces that every log format implements. A `Format` recognises a file and creates a `Reader`, which parses
// the file's lines and sends the results to a `Sink`. registry.ts lists the formats.
//
// A "batch" holds parsed rows of one table, stored by column. A "block" is about 512 KB of whole lines.
import type { Batch } from "../rows/batch.js";
import type { Settings } from "../base/settings.js";

/** Receives everything that a reader finds. Every line of the log ends up in `rows`, `skipped` or `rejected`. */
export interface Sink {
  /** Receives a batch of parsed rows of one table. The batch's memory is reused after the call returns. */
  rows(batch: Batch): void;
  /**
   * Receives the original text of each row that is an error, in file order, for the result files under `errors/`.
   * @param directives The header lines, such as `#Fields`, that are needed to parse this text again.
   */
  errorLine(text: Uint8Array | string, directives: string): void;
  /**
   * Counts lines that give no row: one line, unless `count` is given. A "directive" is any such line that is not blank:
   * a header, a comment, or the continuation of a record.
   */
  skipped(kind: "directive" | "blank", count?: number): void;
  /**
   * Receives a line that cannot be parsed, with its number and the reason.
   * @param fieldNames The log's fields, if it names them. If one of them names a credential, the setting `scrub`
   * redacts the line more strictly, since the secret may stand in it with no name before it.
   */
  rejected(line: number, reason: string, text: string, fieldNames?: readonly string[]): void;
  /** Receives a warning that the reader had to assume something. The message never quotes the log. */
  warn(message: string): void;
  /** Reports that a row had only a local time, which was interpreted in this time zone. */
  usesLocalTime?(timeZone: string): void;
}

/** Parses one log, a block of lines at a time. */
export interface Reader<State = unknown> {
  /** Parses whole lines of valid UTF-8, sends all their rows to the sink, and returns how many lines there were. */
  read(lines: Buffer, firstLine: number): number;
  /** Tells the reader that the text ends or has a gap here, so an unfinished multi-line record will stay unfinished. */
  interrupt?(): void;
  /** Returns what a new reader needs to continue from here. The state must be JSON data, because it is stored. */
  state(): State;
}

/** A log format. Built-in formats and those from `defineFormat` share this interface. */
export interface Format<State = unknown> {
  /** The name that messages use for the format. */
  readonly name: string;
  /**
   * The length above which a line is rejected without being parsed.
   * @default LIMITS.lineBytes
   */
  readonly maxLineBytes?: number;
  /**
   * Returns the state in which to start reading a file, or undefined if the file does not have this format.
   * @param lines The file's first lines, without the blank ones.
   */
  detect(lines: readonly string[], settings: Settings): State | undefined;
  /** Creates a reader that starts in a state from `detect`, or from an earlier reader's `state()`. */
  createReader(state: State, sink: Sink, settings: Settings): Reader<State>;
}

/** The state of a format that remembers nothing between lines. It is null because undefined means "not this format". */
export const NO_STATE = null;

/**
 * The reason why a line cannot be parsed. A rejection is returned, and is not an Error, because a file may have
 * millions of bad lines and capturing a stack trace for each is slow.
 */
export class Rejection {
  constructor(readonly reason: string) {}
}
