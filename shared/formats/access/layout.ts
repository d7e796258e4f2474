// Reads lines by a directive. It goes over a line a bounded number of times, so no line can make it slow.
import { visitorIn } from "../../rows/addresses.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { type Field, fieldsByPosition } from "../../rows/field-map.js";
import { endOfMatch } from "../../rows/json-text.js";
import type { Directive } from "../../base/directive.js";
import type { LocalClock } from "../../base/time-zone.js";
import { Rejection } from "../format.js";
import { present, quoted } from "../lines.js";
import { isTimeVariable, timeIn } from "./times.js";
import { patternOf, type Shape, shapeOf, VARIABLES } from "./variables.js";

/** One variable, and the literal text after it. */
export interface Step {
  readonly field: Field;
  readonly literal: string;
  readonly shape: Shape | undefined;
  readonly pattern: RegExp | undefined;
  readonly isTime: boolean;
}

const IN_REQUEST = ["method", "uri", "query", "protocol"];
const HEADERS = ["referrer", "userAgent", "cookie", "username", "extra"];
/** What a visitor sends can hold any separator. The likeliest to do so comes first. */
const FREE_TEXT = ["http_user_agent", "http_cookie", "http_referer", "request", "request_uri"];
const MAX_SEPARATORS_IN_VALUE = 50;

/** What Apache writes when a visitor has sent an empty name. */
export const NO_USER = '""';

export class Layout {
  readonly steps: readonly Step[];
  /** Behind a proxy, a format often has X-Forwarded-For in the client's place. */
  readonly hasChainForClient: boolean;
  /** The steps of free text with no quotes around it. */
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

  /** The value of each variable, if the whole line is in this layout. One value may hold its own separator. */
  valuesIn(line: string): string[] | undefined {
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

  /** The values and the text that is left, if the text starts in this layout. */
  match(text: string, long?: { step: Step; separators: number }): { values: string[]; rest: string } | undefined {
    const prefix = this.directive.literals[0]!;
    if (!text.startsWith(prefix)) return undefined;
    const values: string[] = [];
    let at = prefix.length;
    for (const step of this.steps) {
      const { pattern, literal } = step;
      let end = pattern
        ? endOfMatch(pattern, text, at)
        : literal
          ? indexOfUnescaped(text, literal, at)
          : endOfText(text, at);
      for (let left = step === long?.step ? long.separators : 0; left > 0 && end >= 0; left--) {
        end = text.indexOf(literal, end + 1);
      }
      if (end < at || !text.startsWith(literal, end)) return undefined;
      values.push(text.slice(at, end));
      at = end + literal.length;
    }
    return { values, rest: text.slice(at) };
  }

  /** A value that does not have the shape of its column goes to `extra`, unless figures depend on it. */
  fill(row: BatchBuilder, values: readonly string[]): Rejection | undefined {
    for (const [position, { field, isTime }] of this.steps.entries()) {
      const value = present(this.#decoded(field, values[position]!));
      if (!value || isTime) continue;
      if (field.name === "request") addRequest(row, value);
      else if (field.column === "extra" || !row.put(field, value)) {
        const isFigure = ["status", "durationMs", "bytesSent"].includes(field.column);
        if (isFigure) return new Rejection(`${quoted(value)} is not a valid ${field.name}`);
        row.addExtra(field.name, value);
      }
    }
    if (this.hasChainForClient) row.set("clientIp", visitorIn(row.textOf("forwardedFor")));
    return undefined;
  }

  timeIn(values: readonly string[], clock: LocalClock): number {
    const parts: Record<string, string> = {};
    for (const [position, { field, isTime }] of this.steps.entries())
      if (isTime) parts[field.name] ??= values[position]!;
    return timeIn(parts, clock);
  }

  #decoded({ name, column }: Field, value: string): string {
    if (column === "username" && value === NO_USER) return "";
    if (name === "query_with_mark") return value.replace(/^\?/, "");
    // Unless it escapes for JSON, nginx writes a dash for the arguments that a request does not have.
    if (name === "uri_and_args" && !this.directive.escapesAsJson) value = value.replace(/^([^?]*)-$/, "$1");
    if (!value.includes("\\")) return value;
    if (this.directive.escapesAsJson)
      return value.replace(/\\(["\\/bfnrt]|u[\da-fA-F]{4})/g, (escape) => JSON.parse(`"${escape}"`) as string);
    return HEADERS.includes(column) && name !== "request" ? unescaped(value) : value;
  }
}

/** Apache writes a quote as `\"`, and nginx as `\x22`. */
export const unescaped = (value: string): string =>
  value.replace(/\\(["\\]|x22|x5C)/g, (_, code: string) => ({ x22: '"', x5C: "\\" })[code] ?? code);

/** Before any spaces that an editor has left. */
function endOfText(text: string, start: number): number {
  let end = text.length;
  while (end > start && text[end - 1] === " ") end--;
  return end;
}

function indexOfUnescaped(text: string, literal: string, start: number): number {
  for (let at = text.indexOf(literal, start); at >= 0; at = text.indexOf(literal, at + 1)) {
    let before = at;
    while (before > start && text[before - 1] === "\\") before--;
    if (literal[0] !== '"' || (at - before) % 2 === 0) return at;
  }
  return -1;
}

/** `GET /a?b HTTP/1.1`. It adds nothing if a client sent something that is not HTTP. */
export function addRequest(row: BatchBuilder, text: string): void {
  const words = text.split(" ");
  const protocol = words.length > 2 && /^[A-Z]+\/[\d.]+$/.test(words.at(-1)!) ? words.pop() : undefined;
  const [method, ...target] = words;
  if (target.length === 0 || !/^[\w-]+$/.test(method!)) return;
  row.set("method", method);
  row.set("protocol", protocol);
  row.put({ column: "uri", spelling: "withQuery" }, target.join(" "));
}
