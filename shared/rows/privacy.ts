// Applies the settings `keepCookies` and `maskClientAddresses` to text columns before they are written to the Parquet
// tables. It removes cookies and masks clients' addresses, also inside the JSON columns `extra` and `record`.
//
// A "batch" holds parsed rows of one table, stored by column. `extra` holds the logged values that have no column of
// their own, and `record` holds a whole JSON record.
import type { Batch } from "./batch.js";
import { endOfMatch, endOfString, endOfValue } from "./json-text.js";
import { maskAddresses, maskAmongWords } from "./masking.js";
import type { ColumnName } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";
import type { Settings } from "../base/settings.js";

export { maskAddresses };

/** Matches the JSON keys whose values are cookies. */
const COOKIE_KEY = /cookies?\)?$|^cookies?[_.]|cookie_s$/i;
/**
 * Matches the JSON keys whose values may be a client's address. Keys for a user's name are among them, since some
 * servers put an address in its place.
 */
const CLIENT_KEY =
  /^c-?ip$|(client|caller|real|remote|connecting|socket|source|peer)[-_. ]?(ip|addr|host)|forwarded|^ip(_?address)?$|location\.ip$|user_?name|remote_user/i;
/**
 * Matches the JSON keys of a client's coordinates. They are derived from the unmasked address, and locate the client
 * more exactly than the masked one does.
 */
const COORDINATE_KEY = /(ip|client)[-_.]?(lat|long)itude/i;

/** Matches the keys in `extra` whose values describe the server or a version, and so are not searched for addresses. */
const SERVER_KEY = /^s-|server|upstream|backend|origin(?!al)|local|version/i;

export type Privacy = Pick<Settings, "keepCookies" | "maskClientAddresses">;

/** Callbacks with which a caller of `publishableJson` makes further changes. */
export interface JsonVisitor {
  /** Returns the replacement for a string value. `key` is the last key before it. */
  text(value: string, key: string): string;
  /** Receives the JSON text of each cookie value that is removed. */
  cookie?(json: string): void;
}

/** Returns a column as the tables may hold it, or undefined if it must be left out or the batch does not have it. */
export function publishableText(batch: Batch, column: ColumnName, privacy: Privacy): TextColumn | undefined {
  const { keepCookies, maskClientAddresses } = privacy;
  if (column === "cookie" && !keepCookies) return undefined;
  const values = batch.text(column);
  const map = (change: (value: string) => string): TextColumn | undefined => mapText(values, batch.length, change);
  if (column === "clientIp" || column === "forwardedFor") return maskClientAddresses ? map(maskAddresses) : values;
  if (column !== "extra" && column !== "record") return values;
  const isClean = keepCookies || lacksCookies(values, batch.length);
  if (isClean && !maskClientAddresses) return values;
  const visitor = maskClientAddresses && column === "extra" ? MASKING_EXTRA : undefined;
  return map((json) =>
    maskClientAddresses || (!keepCookies && mentionsCookie(json)) ? publishableJson(json, privacy, visitor) : json,
  );
}

/**
 * Masks addresses anywhere in `extra`. That column holds unknown fields, so a client's address may be under any key.
 */
const MASKING_EXTRA: JsonVisitor = { text: (value, key) => (SERVER_KEY.test(key) ? value : maskAmongWords(value)) };

/** Returns a column in which `change` has been applied to every value that is not null. */
export const mapText = (
  values: TextColumn | undefined,
  length: number,
  change: (value: string) => string,
): TextColumn | undefined =>
  values &&
  StringColumn.of(length, (row) => {
    const value = values.at(row);
    return value && change(value);
  });

/**
 * Returns whether JSON may contain the word "cookie", even with escaped letters. Most records do not, and need no
 * closer look.
 */
const mentionsCookie = (json: string): boolean => /cookie|\\u00[46]/i.test(json);

/**
 * Returns true only if no value would pass `mentionsCookie`. It searches the whole column for four-character parts of
 * that pattern, without creating strings. Most columns have no `\u00` escape at all, so that is tried first.
 */
function lacksCookies(values: TextColumn | undefined, length: number): boolean {
  const lacks = (fragment: string): boolean => values?.lacks?.(fragment, length) ?? false;
  return lacks("okie") && (lacks("\\u00") || (lacks("u004") && lacks("u006")));
}

const COLON = /\s*:\s*/y;

/**
 * Returns JSON with cookies and coordinates set to null and clients' addresses masked, as far as `privacy` asks for
 * each. Every other character stays as it is.
 */
export function publishableJson(json: string, privacy: Privacy, visitor?: JsonVisitor): string {
  let published = "";
  let copied = 0;
  let key = "";
  for (let start = json.indexOf('"'), end; start >= 0; start = json.indexOf('"', end)) {
    end = endOfString(json, start);
    const inner = json.slice(start + 1, end - 1);
    const text = inner.includes("\\") ? (JSON.parse(`"${inner}"`) as string) : inner;
    const valueStart = endOfMatch(COLON, json, end);
    let kept: string | null = text;
    if (valueStart) {
      key = text;
      const isCookie = !privacy.keepCookies && COOKIE_KEY.test(key);
      if (isCookie || (privacy.maskClientAddresses && COORDINATE_KEY.test(key))) {
        // Move on from the key to its value, and replace that by null.
        start = valueStart;
        end = endOfValue(json, valueStart);
        kept = null;
      }
      if (isCookie) visitor?.cookie?.(json.slice(start, end));
    } else kept = publishableString(text, key, privacy, visitor);
    if (kept === text) continue;
    published += json.slice(copied, start) + JSON.stringify(kept);
    copied = end;
  }
  return published + json.slice(copied);
}

/**
 * Returns the replacement for one string value. A string that holds JSON, as Azure's `properties` often does, is
 * treated like the outer JSON. If it only looks like JSON and mentions a cookie that must go, it becomes null.
 */
function publishableString(text: string, key: string, privacy: Privacy, visitor?: JsonVisitor): string | null {
  if (privacy.maskClientAddresses && CLIENT_KEY.test(key)) text = maskAddresses(text);
  if (/^\s*(?:\[\s*)?\{\s*"/.test(text)) {
    if (isJson(text)) return publishableJson(text, privacy, visitor);
    if (!privacy.keepCookies && /cookie/i.test(text)) return null;
  }
  return visitor ? visitor.text(text, key) : text;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
