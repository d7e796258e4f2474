import type { Batch } from "../rows/batch.js";
import type { Settings } from "../base/settings.js";

/** Receives all that a reader finds. Every line ends up in `rows`, `skipped` or `rejected`. */
export interface Sink {
  rows(batch: Batch): void;
  /** The original text of a row that is an error, in file order, with the directives needed to read it again. */
  errorLine(text: Uint8Array | string, directives: string): void;
  /** Counts lines that give no row: one, unless `count` is given. */
  skipped(kind: "directive" | "blank", count?: number): void;
  /** @param fieldNames The log's fields, if it names them. They tell `scrub` whether the line may hold a bare secret. */
  rejected(line: number, reason: string, text: string, fieldNames?: readonly string[]): void;
  /** Something was assumed. The message never quotes the log. */
  warn(message: string): void;
  /** A row had only a local time, which was read as one of this zone. */
  usesLocalTime?(timeZone: string): void;
}

export interface Reader<State = unknown> {
  /** Reads whole lines of valid UTF-8, hands over all their rows, and returns how many lines there were. */
  read(lines: Buffer, firstLine: number): number;
  /** The text ends or has a gap here, so a record that spans lines will not be completed. */
  interrupt?(): void;
  /** What a new reader needs to go on from here, as JSON data. */
  state(): State;
}

/** A log format. Built-in ones and those from `defineFormat` have this one shape. */
export interface Format<State = unknown> {
  readonly name: string;
  /** @default LIMITS.lineBytes */
  readonly maxLineBytes?: number;
  /** Given a file's first lines that are not blank: the state to start reading it in, if it has this format. */
  detect(lines: readonly string[], settings: Settings): State | undefined;
  createReader(state: State, sink: Sink, settings: Settings): Reader<State>;
}

/** What `detect` returns for a file of a format that remembers nothing between lines. */
export const NO_STATE = null;

/** One line cannot be read. Not an Error: a file may have millions, and a stack trace for each is slow. */
export class Rejection {
  constructor(readonly reason: string) {}
}
