// Finds the records in JSON text, a line at a time: JSON lines, arrays, `records` wrappers, pretty-printed or not.
// A parser of the whole document would need it in memory, and would lose all of it to one broken record.
import { endOfMatch, endOfString } from "../../rows/json-text.js";
import { LIMITS, megabytes } from "../../base/limits.js";
import { ParsedRecord } from "./record.js";
import { timePathOf } from "./time.js";
import { isObject, tryParse } from "./values.js";

export interface FrameListener {
  /** Text that should be one object. `parsed` is given if that has been done already. */
  record(lines: readonly RecordLine[], parsed?: unknown): void;
  reject(lines: readonly RecordLine[], reason: string): void;
  /** A line that gives no row of its own: brackets, or the middle of a record. */
  skipLine(): void;
}

/** The text of one line that belongs to a record. It is a pair because receipts store it as one. */
export type RecordLine = readonly [number: number, text: string];

/** A record that has begun and not ended. */
export interface OpenRecord {
  parts: RecordLine[];
  characters: number;
  indent: number;
  /** The brackets that are open, innermost last. */
  brackets: string[];
  /** The last character outside strings that is not white space. */
  last: string;
}

const WRAPPER = /\{\s*"records"\s*:\s*\[/y;
const WRAPPER_SO_FAR = /^\{\s*"records"\s*:\s*$/;
/** How a wrapper ends when it is a page from an API. */
const NEXT_PAGE = /^"nextLink"\s*:\s*(null|"[^"]*")[\s}]*$/;
const BETWEEN_RECORDS = /[\s,[\]}]*/y;

export class Framer {
  constructor(
    private readonly listener: FrameListener,
    public open: OpenRecord | null,
  ) {}

  read(line: string, number: number): void {
    if (this.open && this.#startsAnotherRecord(this.open, line)) this.interrupt();
    if (!this.open && line[0] === "{" && line.length <= LIMITS.jsonRecordCharacters && !endOfMatch(WRAPPER, line, 0)) {
      const parsed = line.endsWith("}") ? tryParse(line) : undefined;
      if (parsed) return this.listener.record([[number, line]], parsed);
    }

    let hasContent = false;
    for (let at = 0; at < line.length;) {
      if (!this.open) {
        at = endOfMatch(BETWEEN_RECORDS, line, at);
        const afterWrapper = endOfMatch(WRAPPER, line, at);
        if (afterWrapper) at = afterWrapper;
        if (afterWrapper || at === line.length) continue;
        if (line[at] !== "{") return this.#readOutsideRecord(line, number, at, hasContent);
        this.open = { parts: [], characters: 0, indent: at, brackets: [], last: "" };
      }
      const { end, isWrapper } = this.#extend(this.open, line, number, at);
      hasContent ||= !isWrapper;
      at = end;
    }
    if (!hasContent) this.listener.skipLine();
  }

  interrupt(reason = "the JSON record is cut off"): void {
    if (this.open) this.listener.reject(this.open.parts, reason);
    this.open = null;
  }

  /** Adds the line to the record, up to the record's end if that is in it. */
  #extend(open: OpenRecord, line: string, number: number, start: number): { end: number; isWrapper: boolean } {
    const { brackets } = open;
    let at = start;
    do {
      const character = line[at++]!;
      if (character === '"') at = endOfString(line, at - 1);
      else if (character === "[" && brackets.length === 1 && this.#isWrapper(open, line, start, at - 1)) {
        open.parts.forEach(() => this.listener.skipLine());
        this.open = null;
        return { end: at, isWrapper: true };
      } else if (character === "{" || character === "[") brackets.push(character);
      else if (character === "}" || character === "]") brackets.pop();
      if (character > " ") open.last = character;
    } while (at < line.length && brackets.length > 0 && brackets.length <= LIMITS.jsonRecordCharacters);

    open.parts.push([number, line.slice(start, at)]);
    open.characters += at - start;
    if (open.characters > LIMITS.jsonRecordCharacters) {
      this.interrupt(`the JSON record is larger than the limit of ${megabytes(LIMITS.jsonRecordCharacters)}`);
      if (brackets.length > 0) at = line.length;
    } else if (brackets.length === 0) {
      this.open = null;
      this.listener.record(open.parts);
    }
    return { end: at, isWrapper: false };
  }

  #isWrapper(open: OpenRecord, line: string, start: number, end: number): boolean {
    if (open.characters + end - start > 200) return false;
    return WRAPPER_SO_FAR.test(open.parts.map(([, text]) => text).join("") + line.slice(start, end));
  }

  /** Whether this line begins another record, which means that the open one was cut off. */
  #startsAnotherRecord(open: OpenRecord, line: string): boolean {
    const indent = line.search(/\S/);
    if (line[indent] !== "{" || indent > open.indent) return false;
    const mayFollow = open.last === ":" || (open.brackets.at(-1) === "[" && (open.last === "[" || open.last === ","));
    const value = mayFollow ? tryParse(line.trimEnd().replace(/,$/, "")) : undefined;
    return !mayFollow || (isObject(value) && (timePathOf(new ParsedRecord(value)) !== undefined || "records" in value));
  }

  #readOutsideRecord(line: string, number: number, at: number, hasContent: boolean): void {
    if (NEXT_PAGE.test(line.slice(at))) return hasContent ? undefined : this.listener.skipLine();
    this.listener.reject([[number, hasContent ? line.slice(at) : line]], "not a JSON object");
  }
}
