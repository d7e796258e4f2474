// Scrubs JSON, that is, replaces the secrets in it, and keeps it valid. The code edits the JSON text, since parsing and
// writing it again would round long numbers.
import { endOfMatch, endOfString, endOfValue } from "../json-text.js";
import { isJson } from "../privacy.js";
import { classifyName, LABEL_NAME, looksRandom, namesCredential, VALUE_NAME } from "./names.js";
import { REDACTED } from "./secrets.js";

/**
 * Returns the replacement for a string. `key` is the last key before the string, or undefined if the string is a key.
 */
export type ScrubString = (text: string, key: string | undefined) => string;

const COLON = /\s*:\s*/y;
/**
 * Matches a number of four or more digits, which under a secret's key may be a PIN and becomes null. A shorter number
 * is taken to be a count or a length, and stays.
 */
const LONG_NUMBER = /(?<![\d.eE+-])-?\d{4}[\d.eE+-]*/g;

/**
 * Matches the keys of Application Insights' session id. That id only groups a visit's records and lets nobody sign in,
 * so it is kept.
 */
const TELEMETRY_SESSION = /^(?:SessionId|session_Id)$/;

const namesSecret = (text: string): boolean =>
  /^[\w.:$-]{1,80}$/.test(text) && (namesCredential(text) || classifyName(text) === "cookie");

/**
 * Redacts the strings and long numbers under any key that names a secret, at any depth, and passes every other string
 * through `scrub`. A string that itself holds JSON is scrubbed recursively.
 */
export function scrubJson(json: string, scrub: ScrubString): string {
  let scrubbed = "";
  let copied = 0;
  let key = "";
  /** The offset at which the value of the most recent secret key ends. Strings before it are redacted. */
  let secretEnd = 0;
  /** Whether the current object has had a member such as `"name":"password"`, which makes its `value` a secret. */
  let isLabelled = false;

  /** Copies the text between two strings. Long numbers in it become null where they are part of a secret's value. */
  const copyUpTo = (end: number): void => {
    const split = Math.min(end, Math.max(copied, secretEnd));
    if (split > copied) scrubbed += json.slice(copied, split).replace(LONG_NUMBER, "null");
    const punctuation = json.slice(split, end);
    if (isLabelled && punctuation.includes("}")) isLabelled = false;
    scrubbed += punctuation;
  };

  for (let start = json.indexOf('"'); start >= 0; start = json.indexOf('"', copied)) {
    copyUpTo(start);
    copied = endOfString(json, start);
    const literal = json.slice(start, copied);
    const text = literal.includes("\\") ? (JSON.parse(literal) as string) : literal.slice(1, -1);
    const valueStart = endOfMatch(COLON, json, copied);
    let kept: string;
    if (valueStart) {
      key = text;
      kept = scrub(text, undefined);
      const isSecret = namesCredential(key) || (isLabelled && VALUE_NAME.test(key));
      if (isSecret && start >= secretEnd) secretEnd = endOfValue(json, valueStart);
    } else if (start < secretEnd || (classifyName(key) && !TELEMETRY_SESSION.test(key) && looksRandom(text))) {
      kept = text && REDACTED;
    } else {
      if (LABEL_NAME.test(key)) isLabelled = namesSecret(text);
      // In a pair such as `["X-Api-Key","…"]`, the first item names a secret, so the second item is one.
      const second = json[start - 1] === "[" && namesSecret(text) ? endOfMatch(/\s*,\s*/y, json, copied) : 0;
      if (second) secretEnd = endOfValue(json, second);
      kept = /^\s*[[{]/.test(text) && isJson(text) ? scrubJson(text, scrub) : scrub(text, key);
    }
    scrubbed += kept === text ? literal : JSON.stringify(kept);
  }
  copyUpTo(json.length);
  return scrubbed;
}

/**
 * Copies a parsed record with its keys scrubbed. The published schema files list every key, and a key may be a URL with
 * a token, or an IP address.
 */
export function withScrubbedKeys(value: unknown, scrub: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => withScrubbedKeys(item, scrub));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [scrub(key), withScrubbedKeys(item, scrub)]));
}
