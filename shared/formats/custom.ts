// The library's `defineFormat`, which turns a user's `detect` and `parse` functions into a log format that the pipeline
// reads like a built-in one.
import { isPlausibleTime, parseTimestamp } from "../base/calendar.js";
import type { BatchBuilder } from "../rows/builder.js";
import { columnsOf, isText } from "../rows/tables.js";
import { reasonOf } from "../base/reason.js";
import { type Format, NO_STATE, Rejection } from "./format.js";
import { LineReader } from "./line-reader.js";

type Optional<T> = T | null | undefined;

/** One request: a row of `web_requests`. Only `time` is required. */
export interface WebRequest {
  /** A date, milliseconds since 1970, or ISO 8601 text (UTC unless it says otherwise). */
  time: Date | number | string;
  method?: Optional<string>;
  /** The path. A query string in it is moved to `query`. */
  uri?: Optional<string>;
  query?: Optional<string>;
  status?: Optional<number>;
  subStatus?: Optional<number>;
  win32Status?: Optional<number>;
  durationMs?: Optional<number>;
  bytesSent?: Optional<number>;
  bytesReceived?: Optional<number>;
  clientIp?: Optional<string>;
  forwardedFor?: Optional<string>;
  username?: Optional<string>;
  userAgent?: Optional<string>;
  referrer?: Optional<string>;
  cookie?: Optional<string>;
  host?: Optional<string>;
  protocol?: Optional<string>;
  site?: Optional<string>;
  serverName?: Optional<string>;
  serverIp?: Optional<string>;
  serverPort?: Optional<number>;
  /** Anything else, kept as JSON in the column `extra`. */
  extra?: Optional<Record<string, string | number | boolean | null | undefined>>;
}

/** The functions with which a user describes a log format that has one request on each line. */
export interface FormatDefinition {
  /** The format's name, which is shown in messages. */
  name: string;
  /** Returns whether a file has this format, given its first lines (about 64 KB, without the blank ones). */
  detect(lines: readonly string[]): boolean;
  /**
   * Parses one line. Return undefined or null for a header or comment; throw to reject the line with your message. Keep
   * no state between lines: parts of one file may be read by different workers.
   */
  parse(line: string): Optional<WebRequest>;
  /** Returns whether a request is an error. By default it is one if its status is `minErrorStatus` or more. */
  isError?(request: WebRequest): boolean;
}

/** Makes a log format from a few functions. Export it as the default of a format module. */
export function defineFormat(definition: FormatDefinition): Format {
  const { name } = definition;
  if (typeof name !== "string" || name === "") throw new TypeError("defineFormat needs a name");
  for (const key of ["detect", "parse"] as const) {
    if (typeof definition[key] !== "function") throw new TypeError(`the format ${name} needs a ${key} function`);
  }

  function parse(line: string, row: BatchBuilder): "row" | "directive" | Rejection {
    try {
      const request = definition.parse(line);
      if (request === undefined || request === null) return "directive";
      storeRequest(row, request);
      if (definition.isError) row.set("isError", Boolean(definition.isError(request)));
      return "row";
    } catch (error) {
      return new Rejection(`${name}: ${reasonOf(error)}`);
    }
  }

  return {
    name,
    detect: (lines) => (definition.detect(lines) ? NO_STATE : undefined),
    createReader: (_, sink, settings) => new LineReader({ parse, state: () => NO_STATE }, sink, settings),
  };
}

/**
 * Checks what a user's `parse` returned, and stores it in the row being built.
 * @throws TypeError if a value has the wrong type or is out of range.
 */
function storeRequest(row: BatchBuilder, request: WebRequest): void {
  if (request instanceof Promise) {
    // An unhandled rejection of the promise would end the process.
    request.catch(() => {});
    throw new TypeError("parse must not be async");
  }
  const time =
    typeof request.time === "string" ? parseTimestamp(request.time) : Math.floor(Number(request.time ?? NaN));
  if (!isPlausibleTime(time)) throw new TypeError("time must be a date from 1970 on");
  row.set("time", time);

  for (const { name, type } of columnsOf("web_requests")) {
    const given = request[name as keyof WebRequest];
    if (given === undefined || given === null || type === "timestamp" || type === "boolean") continue;
    const value = (type === "json" ? JSON.stringify(given) : given) as string | number;
    const hasType = typeof value === (isText(type) ? "string" : "number");
    // Only `uri` goes through `put`, which splits off its query. The other values go through `set`, which does not
    // check that an address or a host looks like one: the user's format is trusted on that.
    const isStored =
      hasType && (name === "uri" ? row.put({ column: name, spelling: "withQuery" }, value) : row.set(name, value));
    if (isStored || (hasType && value === "")) continue;
    throw new TypeError(`${name} must be ${row.ruleOf(name)}`);
  }
}
