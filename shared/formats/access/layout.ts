// Parses access log lines according to a directive: a server's description of its log format, such as nginx's
// `log_format`, which base/directive.ts has split into variables and the literal text between them. ncsa.ts, tail.ts
// and log-format.ts use it. Matching passes over a line a bounded number of times, so no line can make it slow.
//
// A "step" is one variable with the literal after it. The "open row" is the row being built. `extra` is the JSON column
// for values that have no column of their own.
import { visitorIn } from "../../rows/addresses.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { type Field, fieldsByPosition } from "../../rows/field-map.js";
import { endOfMatch } from "../../rows/json-text.js";
import type { Directive } from "../../base/directive.js";
import type { LocalClock } from "../../base/time-zone.js";
import type { Rejection } from "../format.js";
import { present } from "../lines.js";
import { putValue, STRICT_COLUMNS } from "../put-value.js";
import { isTimeVariable, parseTimeVariables } from "./times.js";
import { patternOf, type Shape, shapeOf, VARIABLES } from "./variables.js";

/** One variable of a directive, and the literal text that follows it. */
export interface Step {
  readonly field: Field;
  readonly literal: string;
  /** What the variable's values look like, or undefined if a value is any text up to the literal. */
  readonly shape: Shape | undefined;
  /** The shape as a sticky regular expression. */
  readonly pattern: RegExp | undefined;
  readonly isTime: boolean;
}

/** The columns that `$request` fills. In a directive that has `$request`, other variables for them go to `extra`. */
const IN_REQUEST = ["method", "uri", "query", "protocol"];
/** The columns in whose values the server's escapes of quotes and backslashes are decoded. */
const UNESCAPED_COLUMNS = ["referrer", "userAgent", "cookie", "username", "extra"];
/** The variables that hold text from the visitor, and so may contain any separator. The likeliest comes first. */
const FREE_TEXT = ["http_user_agent", "http_cookie", "http_referer", "request", "request_uri"];
/** The most separators that one unquoted value may contain. This bounds the number of attempts to match a line. */
const MAX_SEPARATORS_IN_VALUE = 50;

/** The text that Apache logs when a visitor has sent an empty user name. */
export const NO_USER = '""';

/** Matches lines against one directive, and stores their values in rows. */
export class Layout {
  readonly steps: readonly Step[];
  /** Whether the directive logs X-Forwarded-For and no client address, as is common behind a proxy. */
  readonly hasChainForClient: boolean;
  /** The steps whose value is text from the visitor and has no quotes around it. */
  readonly #unquoted: readonly Step[];

  constructor(readonly directive: Directive) {
    const { variables, literals } = directive;
    const known = fieldsByPosition(VARIABLES, variables);
    this.steps = variables.map((name, position) => {
      const field = known.get(position);
      const isRepeat = variables.includes("request") && IN_REQUEST.includes(field?.column ?? "");
      const literal = literals[position + 1]!;
      const shape = shapeOf(name, literal, position === variables.length - 1);
      return {
        field: field && !isRepeat ? field : { name, column: "extra" },
        literal,
        shape,
        pattern: shape && patternOf(shape),
        isTime: isTimeVariable(name),
      };
    });
    const columns = this.steps.map(({ field }) => field.column);
    this.hasChainForClient = columns.includes("forwardedFor") && !columns.includes("clientIp");
    this.#unquoted = FREE_TEXT.flatMap((name) =>
      this.steps.filter(({ field, shape, literal }) => field.name === name && !shape && /^[^"]/.test(literal)),
    );
  }

  /**
   * Returns the value of each variable, or undefined if the whole line does not match. If a first attempt fails, one
   * unquoted value is allowed to contain the separator that follows it.
   */
  matchLine(line: string): string[] | undefined {
    const plain = this.match(line);
    if (plain?.rest.trim() === "") return plain.values;
    for (const step of this.#unquoted) {
      for (let separators = 1; separators <= MAX_SEPARATORS_IN_VALUE; separators++) {
        const match = this.match(line, { step, separators });
        if (match?.rest.trim() === "") return match.values;
      }
    }
    return undefined;
  }

  /**
   * Matches the start of the text, and returns the values and the remaining text, or undefined if it does not match.
   * @param long A step whose value contains its own literal, and how many times it does.
   */
  match(text: string, long?: { step: Step; separators: number }): { values: string[]; rest: string } | undefined {
    const prefix = this.directive.literals[0]!;
    if (!text.startsWith(prefix)) return undefined;
    const values: string[] = [];
    let at = prefix.length;
    for (const step of this.steps) {
      const { literal } = step;
      let end = findValueEnd(step, text, at);
      for (let left = step === long?.step ? long.separators : 0; left > 0 && end >= 0; left--) {
        end = text.indexOf(literal, end + 1);
      }
      if (end < at || !text.startsWith(literal, end)) return undefined;
      values.push(text.slice(at, end));
      at = end + literal.length;
    }
    return { values, rest: text.slice(at) };
  }

  /**
   * Stores the matched values, except the time, in the open row. Returns a rejection of the line if its status,
   * duration or size is invalid.
   */
  fill(row: BatchBuilder, values: readonly string[]): Rejection | undefined {
    for (const [position, { field, isTime }] of this.steps.entries()) {
      const value = present(this.#decodeValue(field, values[position]!));
      if (!value || isTime) continue;
      if (field.name === "request") addRequest(row, value);
      else {
        const rejection = putValue(row, field, value, STRICT_COLUMNS.access);
        if (rejection) return rejection;
      }
    }
    if (this.hasChainForClient) row.set("clientIp", visitorIn(row.textOf("forwardedFor")));
    return undefined;
  }

  /** Returns the time that the matched values give, in milliseconds since 1970, or NaN if it is not valid. */
  parseTime(values: readonly string[], clock: LocalClock): number {
    const parts: Record<string, string> = {};
    for (const [position, { field, isTime }] of this.steps.entries())
      if (isTime) parts[field.name] ??= values[position]!;
    return parseTimeVariables(parts, clock);
  }

  /** Returns a value without the server's escapes and placeholders. */
  #decodeValue({ name, column }: Field, value: string): string {
    if (column === "username" && value === NO_USER) return "";
    if (name === "query_with_mark") return value.replace(/^\?/, "");
    // Unless it escapes for JSON, nginx writes a dash for the arguments that a request does not have.
    if (name === "uri_and_args" && !this.directive.escapesAsJson) value = value.replace(/^([^?]*)-$/, "$1");
    if (!value.includes("\\")) return value;
    if (this.directive.escapesAsJson)
      return value.replace(/\\(["\\/bfnrt]|u[\da-fA-F]{4})/g, (escape) => JSON.parse(`"${escape}"`) as string);
    return UNESCAPED_COLUMNS.includes(column) && name !== "request" ? unescaped(value) : value;
  }
}

/** Decodes escaped quotes and backslashes. Apache writes a quote as `\"`, and nginx as `\x22`. */
export const unescaped = (value: string): string =>
  value.replace(/\\(["\\]|x22|x5C)/g, (_, code: string) => ({ x22: '"', x5C: "\\" })[code] ?? code);

/** Returns where a step's value ends: after its pattern, at its literal, or at the end of the text. */
function findValueEnd({ pattern, literal }: Step, text: string, start: number): number {
  if (pattern) return endOfMatch(pattern, text, start);
  return literal ? indexOfUnescaped(text, literal, start) : endOfText(text, start);
}

/** Returns the end of the text, not counting any trailing spaces that an editor has left. */
function endOfText(text: string, start: number): number {
  let end = text.length;
  while (end > start && text[end - 1] === " ") end--;
  return end;
}

/** Returns the index of the literal, or -1. If the literal starts with a quote, escaped quotes are skipped. */
function indexOfUnescaped(text: string, literal: string, start: number): number {
  for (let at = text.indexOf(literal, start); at >= 0; at = text.indexOf(literal, at + 1)) {
    let before = at;
    while (before > start && text[before - 1] === "\\") before--;
    if (literal[0] !== '"' || (at - before) % 2 === 0) return at;
  }
  return -1;
}

/**
 * Stores the method, path, query and protocol of a request line such as `GET /a?b HTTP/1.1` in the open row. Stores no
 * value if the client sent something that is not HTTP.
 */
export function addRequest(row: BatchBuilder, text: string): void {
  const words = text.split(" ");
  const protocol = words.length > 2 && /^[A-Z]+\/[\d.]+$/.test(words.at(-1)!) ? words.pop() : undefined;
  const [method, ...target] = words;
  if (target.length === 0 || !/^[\w-]+$/.test(method!)) return;
  row.set("method", method);
  row.set("protocol", protocol);
  row.put({ column: "uri", spelling: "withQuery" }, target.join(" "));
}
