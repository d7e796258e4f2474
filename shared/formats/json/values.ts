// Converts the values in JSON records to the types that columns need. A value's JSON type cannot be relied on: Azure
// writes the same field as a number in one log and as a string in another.
import { parseTimestamp } from "../../base/calendar.js";
import { endOfString } from "../../rows/json-text.js";

export type JsonObject = Readonly<Record<string, unknown>>;

const EMPTY_OBJECT: JsonObject = {};

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Returns the value if it is an object, and an empty object if not. */
export const objectIn = (value: unknown): JsonObject => (isObject(value) ? value : EMPTY_OBJECT);

/** Returns the object that a value is, or that it holds as a JSON string. Any other value gives an empty object. */
export function embeddedObjectIn(value: unknown): JsonObject {
  return objectIn(typeof value === "string" ? withLongIntegersAsText(value, tryParse(value)) : value);
}

/** Returns a non-empty string or a number as text, and undefined for any other value. */
export function textIn(value: unknown): string | undefined {
  if (typeof value === "string") return value || undefined;
  return typeof value === "number" ? String(value) : undefined;
}

/** Returns the finite number that a value is or spells, and undefined for any other value. */
export function numberIn(value: unknown): number | undefined {
  const number = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}

const SEVERITIES = ["verbose", "information", "warning", "error", "critical"];

/** Returns a severity as a number: a word gives 0 (verbose) to 4 (critical), and a number is returned as it is. */
function severityIn(value: unknown): number | undefined {
  const word = textIn(value)?.toLowerCase() ?? "";
  const level = SEVERITIES.findIndex((severity) => word.startsWith(severity));
  return level >= 0 ? level : numberIn(value);
}

/** Returns the boolean for true, false, 1 or 0, also if written as a string, and undefined for any other value. */
export function booleanIn(value: unknown): boolean | undefined {
  if (typeof value === "boolean") return value;
  const text = textIn(value)?.toLowerCase();
  if (text === "true" || text === "1") return true;
  return text === "false" || text === "0" ? false : undefined;
}

/**
 * Returns a value as milliseconds since 1970, or NaN if it is not a time. A number may be seconds or milliseconds:
 * for the years 2001 to 2286, its size shows which.
 */
export function parseJsonTime(stamp: unknown): number {
  if (typeof stamp !== "number") return typeof stamp === "string" ? parseTimestamp(stamp.trim()) : NaN;
  if (stamp >= 1e9 && stamp < 1e10) return Math.round(stamp * 1000);
  return stamp >= 1e12 && stamp < 1e13 ? Math.floor(stamp) : NaN;
}

/** The function that converts any JSON value for each type of column. */
export const CONVERTERS = { text: textIn, number: numberIn, boolean: booleanIn, severity: severityIn };

export type ValueType = keyof typeof CONVERTERS;

/** Parses JSON text, and returns undefined if it is not valid. */
export function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Matches 16 digits. `\d` is repeated instead of written `\d{16}`, because V8 can then skip most of the text. */
const SIXTEEN_DIGITS = new RegExp("\\d".repeat(16));

/**
 * Returns the value of `json` with each integer of 16 digits or more as a string, so that long ids are not rounded.
 * @param parsed The result of parsing `json`, which is returned as it is if there is no such integer.
 */
export function withLongIntegersAsText(json: string, parsed: unknown): unknown {
  if (parsed === undefined || !SIXTEEN_DIGITS.test(json) || !/[:,[]\s*-?\d{16}/.test(json)) return parsed;
  let quoted = "";
  for (let start = 0, end; start < json.length; start = end) {
    const quote = json.indexOf('"', start);
    end = quote < 0 ? json.length : quote > start ? quote : endOfString(json, start);
    const piece = json.slice(start, end);
    quoted += quote === start ? piece : piece.replace(/(?<![\w.+-])-?\d{16,}(?![\w.])/g, '"$&"');
  }
  return JSON.parse(quoted);
}

/** Returns whether a value has more than `depth` levels of nested objects and arrays. */
export function isDeeperThan(value: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (depth === 0) return true;
  if (Array.isArray(value)) return value.some((item) => isDeeperThan(item, depth - 1));
  for (const key in value) {
    const member = (value as JsonObject)[key];
    if (typeof member === "object" && isDeeperThan(member, depth - 1)) return true;
  }
  return false;
}
