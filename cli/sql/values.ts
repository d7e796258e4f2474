// Converts the values that DuckDB returns into JSON data, which `logsluice query` can print without losing digits.
import {
  type DuckDBArrayValue,
  type DuckDBMapValue,
  type DuckDBStructValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBUnionValue,
  type DuckDBValue,
} from "@duckdb/node-api";
import type { Value } from "../terminal/output.js";

/**
 * Converts one DuckDB value. Timestamps become ISO text, and a number that JSON or JavaScript cannot hold exactly
 * becomes text too.
 */
export function plainValue(value: DuckDBValue, type: DuckDBType): Value {
  if (value === null || typeof value === "boolean") return value;
  if (typeof value === "string") return type.alias === "JSON" ? parseJson(value) : value;
  if (typeof value === "bigint") return exactNumber(String(value));
  if (typeof value === "number") {
    if (!Number.isFinite(value)) return String(value);
    return type.typeId === DuckDBTypeId.FLOAT ? shortestFloat(value) : value;
  }

  switch (type.typeId) {
    case DuckDBTypeId.DECIMAL:
      return exactNumber(String(value));
    case DuckDBTypeId.TIMESTAMP:
    case DuckDBTypeId.TIMESTAMP_TZ:
      return isoTime((value as { micros: bigint }).micros, 6);
    case DuckDBTypeId.TIMESTAMP_S:
      return isoTime((value as { seconds: bigint }).seconds, 0);
    case DuckDBTypeId.TIMESTAMP_MS:
      return isoTime((value as { millis: bigint }).millis, 3);
    case DuckDBTypeId.TIMESTAMP_NS:
      return isoTime((value as { nanos: bigint }).nanos, 9);
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY:
      return (value as DuckDBArrayValue).items.map((item) => plainValue(item, type.valueType));
    case DuckDBTypeId.STRUCT: {
      const { entries } = value as DuckDBStructValue;
      // DuckDB's Node client keeps one member for each name, so it has silently dropped some of the unnamed members.
      if (Object.keys(entries).length < type.entryCount) {
        throw new Error("A struct with unnamed members cannot be printed. Write {a: x, b: y} in place of (x, y).");
      }
      return Object.fromEntries(
        type.entryNames.map((name, index) => [name, plainValue(entries[name]!, type.entryTypes[index]!)]),
      );
    }
    case DuckDBTypeId.MAP:
      return Object.fromEntries(
        (value as DuckDBMapValue).entries.map((entry) => [
          keyOf(plainValue(entry.key, type.keyType)),
          plainValue(entry.value, type.valueType),
        ]),
      );
    case DuckDBTypeId.UNION: {
      const member = value as DuckDBUnionValue;
      return plainValue(member.value, type.memberTypeForTag(member.tag));
    }
    default:
      return String(value);
  }
}

const keyOf = (key: Value): string => (typeof key === "string" ? key : JSON.stringify(key));

/** Returns decimal digits as a number, or unchanged as text if a JavaScript number would round them. */
function exactNumber(digits: string): number | string {
  const number = Number(digits);
  const significant = digits.replace(/\.0*$|(?<=\.\d*)0+$/, "").replace(/^[-0.]+|\./g, "");
  const isExact = Math.abs(number) <= Number.MAX_SAFE_INTEGER && (significant.length <= 15 || `${number}` === digits);
  return isExact ? number : digits;
}

/** Returns the shortest decimal that equals a 32-bit float: 0.1, and not 0.10000000149011612. */
function shortestFloat(value: number): number {
  for (let digits = 1; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
}

/**
 * Formats a timestamp as ISO 8601. Milliseconds are always shown, and finer digits only if they are not zero.
 * @param count The time since 1970, in units of 10 to the power of `-fractionDigits` seconds.
 */
function isoTime(count: bigint, fractionDigits: number): string {
  if (count >= 2n ** 63n - 1n) return "infinity";
  if (count <= 1n - 2n ** 63n) return "-infinity";
  const perSecond = 10n ** BigInt(fractionDigits);
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const seconds = (count - fraction) / perSecond;
  const time = new Date(Number(seconds) * 1000);
  if (Number.isNaN(time.getTime())) return `${seconds} seconds from 1970`;
  const digits = String(fraction).padStart(fractionDigits, "0").padEnd(9, "0");
  return `${time.toISOString().slice(0, -4)}${digits.replace(/(000){1,2}$/, "")}Z`;
}

/**
 * Matches a string or a number in JSON text. Matching whole strings keeps their digits from being taken for numbers.
 */
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Parses a value of DuckDB's JSON type. An integer that is too large for a JavaScript number becomes a string. */
function parseJson(text: string): Value {
  const keepExact = (token: string): string => (/^-?\d{16,}$/.test(token) ? JSON.stringify(exactNumber(token)) : token);
  try {
    return JSON.parse(/\d{16}/.test(text) ? text.replace(STRING_OR_NUMBER, keepExact) : text) as Value;
  } catch {
    // DuckDB's JSON allows NaN and trailing commas, which `JSON.parse` refuses. Such a value stays text.
    return text;
  }
}
