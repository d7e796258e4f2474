// Finds where each record starts and ends in JSON text, a line at a time, for json.ts. The text may be JSON lines, an
// array or a `{"records": […]}` wrapper, pretty-printed or not. A parser of the whole document would need all of it in
// memory, and would lose all of it to one broken record.
//
// Without indentation, a line that starts with an object may continue the open record, or follow one that was cut off.
// The framer first takes it as nested. If the open record then turns out invalid, the framer goes back to that line.
//
// The "open record" is the one that has begun and not ended. Its "parts" are its text on each line so far.
import { endOfMatch, endOfString } from "../../rows/json-text.js";
import { LIMITS, megabytes } from "../../base/limits.js";
import { ParsedRecord } from "./record.js";
import { findTimePath } from "./time.js";
import { isObject, tryParse } from "./values.js";

/** Receives what the framer finds. */
export interface FrameListener {
  /** Receives the lines of what should be one JSON object. `parsed` is given if the framer has already parsed them. */
  record(lines: readonly RecordLine[], parsed?: unknown): void;
  /** Receives lines that are not a complete record. */
  reject(lines: readonly RecordLine[], reason: string): void;
  /** Counts a line that gives no row of its own, such as one with only brackets. */
  skipLine(): void;
}

/** A line's number, and the part of its text that belongs to a record. It is stored as JSON, so it must stay a pair. */
export type RecordLine = readonly [number: number, text: string];

/** A record that has begun and not ended. It is stored as JSON in the reader's state, so its field names must stay. */
export interface OpenRecord {
  /** The record's lines so far. */
  parts: RecordLine[];
  /** The total length of the parts. */
  characters: number;
  /** The column of the record's opening brace. */
  indent: number;
  /** The brackets that are open, innermost last. */
  brackets: string[];
  /** The last character outside strings that is not white space. */
  last: string;
  /** The indexes of the parts that start with an object which is either nested, or the record after a cut-off one. */
  ambiguous?: number[];
  /** Whether the record lies in a `records` wrapper. */
  isInWrapper?: boolean;
}

/** Where the framer is at the end of a line: in a record, between the records of a wrapper, or outside both. */
export type FramerState = OpenRecord | "inWrapper" | null;

const WRAPPER = /\{\s*"records"\s*:\s*\[/y;
const WRAPPER_SO_FAR = /^\{\s*"records"\s*:\s*$/;
/** Matches the `nextLink` member that ends a wrapper which is one page of an API's response. */
const NEXT_PAGE = /^"nextLink"\s*:\s*(null|"[^"]*")[\s}]*$/;
const BETWEEN_RECORDS = /[\s,[\]}]*/y;
const FIRST_KEY = /^\s*\{\s*"([^"]*)"/;
const AFTER_RECORD_IN_WRAPPER = /^\s*[,\]]/;
/** The longest text that is tested for being the start of a wrapper, `{"records":` with any white space. */
const MAX_WRAPPER_START_CHARACTERS = 200;
const CUT_OFF = "the JSON record is cut off";

/** Splits lines of JSON text into records, and passes them to a listener. */
export class Framer {
  #open: OpenRecord | null;
  #isInWrapper: boolean;

  constructor(
    private readonly listener: FrameListener,
    state: FramerState,
  ) {
    this.#open = state === "inWrapper" ? null : state;
    this.#isInWrapper = state === "inWrapper" || this.#open?.isInWrapper === true;
  }

  get isInRecord(): boolean {
    return this.#open !== null;
  }

  get state(): FramerState {
    return this.#open ?? (this.#isInWrapper ? "inWrapper" : null);
  }

  /** Reads the next line, which may end the open record, and may hold any number of further records. */
  read(line: string, number: number): void {
    while (this.#open && !this.#mayContinue(this.#open, line)) {
      if (this.#open.brackets.length === 0 && AFTER_RECORD_IN_WRAPPER.test(line)) this.#accept(this.#open);
      else this.#giveUp(this.#open, CUT_OFF);
    }
    const open = this.#open;
    if (open && startsWithOuterObject(open, line)) (open.ambiguous ??= []).push(open.parts.length);
    if (!open && line[0] === "{" && line.length <= LIMITS.jsonRecordCharacters && !endOfMatch(WRAPPER, line, 0)) {
      const parsed = line.endsWith("}") ? tryParse(line) : undefined;
      if (parsed) return this.listener.record([[number, line]], parsed);
    }

    let hasContent = false;
    for (let at = 0; at < line.length;) {
      if (!this.#open) {
        at = this.#skipPunctuation(line, at);
        const afterWrapper = endOfMatch(WRAPPER, line, at);
        if (afterWrapper) {
          at = afterWrapper;
          this.#isInWrapper = true;
        }
        if (afterWrapper || at === line.length) continue;
        if (line[at] !== "{") return this.#readOutsideRecord(line, number, at, hasContent);
        this.#open = { parts: [], characters: 0, indent: at, brackets: [], last: "", isInWrapper: this.#isInWrapper };
      }
      const { end, isWrapper } = this.#extend(this.#open, line, number, at);
      hasContent ||= !isWrapper;
      at = end;
    }
    if (!hasContent) this.listener.skipLine();
  }

  /** Rejects the open record, because the text ends or has a gap here. */
  interrupt(): void {
    while (this.#open) this.#giveUp(this.#open, CUT_OFF);
  }

  /** Returns the position after the brackets and commas between two records, and notes the end of a wrapper. */
  #skipPunctuation(line: string, start: number): number {
    const end = endOfMatch(BETWEEN_RECORDS, line, start);
    if (line.slice(start, end).includes("]")) this.#isInWrapper = false;
    return end;
  }

  /**
   * Adds the line from `start` to the open record, up to the record's end if that is in this line. Accepts or rejects a
   * record that ends. Returns where to continue in the line, and whether the record proved to be the start of a
   * wrapper.
   */
  #extend(open: OpenRecord, line: string, number: number, start: number): { end: number; isWrapper: boolean } {
    const { brackets } = open;
    let at = start;
    do {
      const character = line[at++]!;
      if (character === '"') at = endOfString(line, at - 1);
      else if (character === "[" && brackets.length === 1 && this.#isWrapper(open, line, start, at - 1)) {
        open.parts.forEach(() => this.listener.skipLine());
        this.#open = null;
        this.#isInWrapper = true;
        return { end: at, isWrapper: true };
      } else if (character === "{" || character === "[") brackets.push(character);
      else if (character === "}" || character === "]") brackets.pop();
      if (character > " ") open.last = character;
    } while (at < line.length && brackets.length > 0 && brackets.length <= LIMITS.jsonRecordCharacters);

    open.parts.push([number, line.slice(start, at)]);
    open.characters += at - start;
    const isTooLarge = open.characters > LIMITS.jsonRecordCharacters;
    if (!isTooLarge && brackets.length > 0) return { end: at, isWrapper: false };

    const tooLarge = `the JSON record is larger than the limit of ${megabytes(LIMITS.jsonRecordCharacters)}`;
    if (indexOfNextRecord(open) === undefined) {
      if (isTooLarge) this.#giveUp(open, tooLarge);
      else this.#accept(open);
      return { end: brackets.length > 0 ? line.length : at, isWrapper: false };
    }

    // A line inside this record looks like the start of another, so this may be a cut-off record that has swallowed
    // those after it. Accept it only if it is valid JSON. In a wrapper, a comma or `]` must also follow it, because
    // otherwise its closing brackets may really be the wrapper's own.
    const rest = line.slice(at);
    const isValid = !isTooLarge && tryParse(open.parts.map(([, text]) => text).join("\n")) !== undefined;
    if (isValid && (!open.isInWrapper || AFTER_RECORD_IN_WRAPPER.test(rest))) {
      this.#accept(open);
      return { end: at, isWrapper: false };
    }
    // If a valid record ends the line, keep it open: `read` checks whether the next line starts with a comma or `]`.
    const waitsForNextLine = isValid && rest.trim() === "";
    if (!waitsForNextLine) {
      open.parts[open.parts.length - 1] = [number, line];
      this.#giveUp(open, isTooLarge ? `${tooLarge}, or cut off` : CUT_OFF);
    }
    return { end: line.length, isWrapper: false };
  }

  #accept(open: OpenRecord): void {
    this.#open = null;
    this.listener.record(open.parts);
  }

  /**
   * Rejects the open record. If it has swallowed later records, only the lines before them are rejected, and the rest
   * are read again.
   */
  #giveUp(open: OpenRecord, reason: string): void {
    const end = indexOfNextRecord(open) ?? open.parts.length;
    this.#open = null;
    this.listener.reject(open.parts.slice(0, end), reason);
    for (const [number, text] of open.parts.slice(end)) this.read(text, number);
  }

  /** Returns whether the open record, up to `end` in this line, is exactly `{"records":`. */
  #isWrapper(open: OpenRecord, line: string, start: number, end: number): boolean {
    if (open.characters + end - start > MAX_WRAPPER_START_CHARACTERS) return false;
    return WRAPPER_SO_FAR.test(open.parts.map(([, text]) => text).join("") + line.slice(start, end));
  }

  /** Returns whether the line can be a continuation of the open record. */
  #mayContinue(open: OpenRecord, line: string): boolean {
    const { brackets, last } = open;
    if (brackets.length === 0) return false;
    if (!startsWithOuterObject(open, line)) return true;
    // Give up on a record that is nested too deep. Each cut-off record adds a level and has the lines after it read
    // again, so this limit also bounds how often one line is read.
    if (brackets.length > LIMITS.jsonDepth) return false;
    return last === ":" || (brackets.at(-1) === "[" && (last === "[" || last === ","));
  }

  /** Rejects text between records, unless it is a `nextLink`. `hasContent` says whether the line also held a record. */
  #readOutsideRecord(line: string, number: number, at: number, hasContent: boolean): void {
    if (NEXT_PAGE.test(line.slice(at))) return hasContent ? undefined : this.listener.skipLine();
    this.listener.reject([[number, hasContent ? line.slice(at) : line]], "not a JSON object");
  }
}

/** Returns whether the line starts with an object that is indented no further than the open record. */
function startsWithOuterObject(open: OpenRecord, line: string): boolean {
  const indent = line.search(/\S/);
  return line[indent] === "{" && indent <= open.indent;
}

/**
 * Finds the first ambiguous part that looks like the start of a record: a whole object with a time, a wrapper, or an
 * object that starts with the same key as the open record.
 */
function indexOfNextRecord({ parts, ambiguous }: OpenRecord): number | undefined {
  if (!ambiguous) return undefined;
  const ownKey = firstKeyAt(parts, 0);
  return ambiguous.find((index) => {
    const text = parts[index]![1].trimEnd().replace(/,$/, "");
    const value = text.endsWith("}") && text.length <= LIMITS.jsonRecordCharacters ? tryParse(text) : undefined;
    if (isObject(value)) return findTimePath(new ParsedRecord(value)) !== undefined || "records" in value;
    const key = firstKeyAt(parts, index);
    return key !== undefined && (key === ownKey || key === "records");
  });
}

/** Returns the first key of the object that starts a part. The key may be on the next line. */
function firstKeyAt(parts: readonly RecordLine[], index: number): string | undefined {
  const text = parts[index]![1];
  return FIRST_KEY.exec(text.trim() === "{" ? `{${parts[index + 1]?.[1] ?? ""}` : text)?.[1];
}
