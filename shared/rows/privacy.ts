// What is kept out of the tables.
import type { Batch } from "./batch.js";
import { endOfMatch, endOfString, endOfValue } from "./json-text.js";
import { maskAddresses, maskAmongWords } from "./masking.js";
import type { ColumnName } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";
import type { Settings } from "../base/settings.js";

export { maskAddresses };

const COOKIE_KEY = /cookies?\)?$|^cookies?[_.]|cookie_s$/i;
/** A user's name is among them, since some servers put an address in its place. */
const CLIENT_KEY =
  /^c-?ip$|(client|caller|real|remote|connecting|socket|source|peer)[-_. ]?(ip|addr|host)|forwarded|^ip(_?address)?$|location\.ip$|user_?name|remote_user/i;
/** These come from the whole address, and say more than its network does. */
const PLACE_KEY = /(ip|client)[-_.]?(lat|long)itude/i;

const SERVER_KEY = /^s-|server|upstream|backend|origin(?!al)|local|version/i;

export type Privacy = Pick<Settings, "keepCookies" | "maskClientAddresses">;

/** What else to do with the values of a JSON text. */
export interface JsonVisitor {
  /** Gives what is to stand in place of a string. */
  text(value: string, key: string): string;
  /** Is told of each cookie that is removed, as JSON. */
  cookie?(json: string): void;
}

/** A column as the tables may hold it. */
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

/** What no format understands goes to `extra`, so a client's address may be there under any key. */
const MASKING_EXTRA: JsonVisitor = { text: (value, key) => (SERVER_KEY.test(key) ? value : maskAmongWords(value)) };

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

/** Most records do not, and need no closer look. An escape could stand for one of the word's letters. */
const mentionsCookie = (json: string): boolean => /cookie|\\u00[46]/i.test(json);

/** Clears a whole batch by parts of the same, without a string being made. Most have no escape at all. */
function lacksCookies(values: TextColumn | undefined, length: number): boolean {
  const lacks = (fragment: string): boolean => values?.lacks?.(fragment, length) ?? false;
  return lacks("okie") && (lacks("\\u00") || (lacks("u004") && lacks("u006")));
}

const COLON = /\s*:\s*/y;

/** Replaces the values that must go, and leaves every other character as it is. */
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
      if (isCookie || (privacy.maskClientAddresses && PLACE_KEY.test(key)))
        [start, end, kept] = [valueStart, endOfValue(json, valueStart), null];
      if (isCookie) visitor?.cookie?.(json.slice(start, end));
    } else kept = publishableString(text, key, privacy, visitor);
    if (kept === text) continue;
    published += json.slice(copied, start) + JSON.stringify(kept);
    copied = end;
  }
  return published + json.slice(copied);
}

/** Azure often puts `properties` in a string. One that cannot be parsed cannot be vouched for. */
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
