// What is kept out of the tables.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import type { Batch } from "./batch.js";
import { endOfMatch, endOfString, endOfValue } from "./json-text.js";
import type { ColumnName } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";
import type { Settings } from "../base/settings.js";

const COOKIE_KEY = /cookies?\)?$|^cookies?[_.]/i;
const CLIENT_KEY =
  /^c-?ip$|(client|caller|real|remote|connecting|socket|source|peer)[-_. ]?(ip|addr)|forwarded|^ip(_?address)?$|location\.ip$/i;

/** A column as the tables may hold it. */
export function publishableText(batch: Batch, column: ColumnName, settings: Settings): TextColumn | undefined {
  const { keepCookies, maskClientAddresses } = settings;
  if (column === "cookie" && !keepCookies) return undefined;
  const values = batch.text(column);
  const map = (change: (value: string) => string): TextColumn | undefined =>
    values && StringColumn.of(batch.length, (row) => values.at(row) && change(values.at(row)!));
  if (column === "clientIp" || column === "forwardedFor") return maskClientAddresses ? map(maskAddresses) : values;
  if (column !== "extra" && column !== "record") return values;
  return map((json) =>
    maskClientAddresses || (!keepCookies && mentionsCookie(json)) ? scrubJson(json, settings) : json,
  );
}

/** Most records do not, and need no closer look. An escape could stand for one of the word's letters. */
const mentionsCookie = (json: string): boolean => /cookie|\\u00[46]/i.test(json);

const COLON = /\s*:\s*/y;

/** Replaces the values that must go, and leaves every other character as it is. */
function scrubJson(json: string, settings: Settings): string {
  let scrubbed = "";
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
      if (!settings.keepCookies && COOKIE_KEY.test(key))
        [start, end, kept] = [valueStart, endOfValue(json, valueStart), null];
    } else if (settings.maskClientAddresses && CLIENT_KEY.test(key)) kept = maskAddresses(text);
    else if (/^\s*\{\s*"/.test(text)) kept = scrubEmbedded(text, settings);
    if (kept === text) continue;
    scrubbed += json.slice(copied, start) + JSON.stringify(kept);
    copied = end;
  }
  return scrubbed + json.slice(copied);
}

/** Azure often puts `properties` in a string. One that cannot be parsed cannot be vouched for. */
function scrubEmbedded(text: string, settings: Settings): string | null {
  try {
    JSON.parse(text);
  } catch {
    return !settings.keepCookies && /cookie/i.test(text) ? null : text;
  }
  return scrubJson(text, settings);
}

/** Keeps the /24 of each IPv4 address in the text, and the /48 of each IPv6 one. */
export function maskAddresses(text: string): string {
  return text.replace(/(?<=%20)[\da-f:.]+|(?!(?<=%)20|(?<=%2)0)[\da-f:.]+/gi, (word) =>
    isIP(word) === 6 && !/^::ffff:\d+\./i.test(word)
      ? maskIpv6(word)
      : word.replace(/((?:\d{1,3}\.){3})\d{1,3}/g, "$10"),
  );
}

function maskIpv6(address: string): string {
  return new ipaddr.IPv6(ipaddr.IPv6.parse(address).parts.fill(0, 3)).toRFC5952String();
}
