// Reading JSON whose types cannot be relied on: Azure writes the same field as a number here and a string there.
import { endOfString } from "../../rows/json-text.js";

export type JsonObject = Readonly<Record<string, unknown>>;

const NOTHING: JsonObject = {};

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const objectIn = (value: unknown): JsonObject => (isObject(value) ? value : NOTHING);

/** An object, or a string that holds one. */
export function embeddedObjectIn(value: unknown): JsonObject {
  return objectIn(typeof value === "string" ? withLongIntegersAsText(value, tryParse(value)) : value);
}

export function textIn(value: unknown): string | undefined {
  if (typeof value === "string") return value || undefined;
  return typeof value === "number" ? String(value) : undefined;
}

export function numberIn(value: unknown): number | undefined {
  const number = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}

const SEVERITIES = ["verbose", "information", "warning", "error", "critical"];

/** 0 (verbose) to 4 (critical), from a number or a word. */
function severityIn(value: unknown): number | undefined {
  const word = textIn(value)?.toLowerCase() ?? "";
  const level = SEVERITIES.findIndex((severity) => word.startsWith(severity));
  return level >= 0 ? level : numberIn(value);
}

export function booleanIn(value: unknown): boolean | undefined {
  if (typeof value === "boolean") return value;
  const text = textIn(value)?.toLowerCase();
  return text === "true" || text === "1" ? true : text === "false" || text === "0" ? false : undefined;
}

/** From whatever type a record has to that of a column. */
export const CONVERTERS = { text: textIn, number: numberIn, boolean: booleanIn, severity: severityIn };

export type ValueType = keyof typeof CONVERTERS;

export function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Spelled out, since V8 then skips most of the text. */
const SIXTEEN_DIGITS = new RegExp("\\d".repeat(16));

/** `parsed`, but with a string for each integer of 16 digits or more, so that an id which is one is not rounded. */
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
