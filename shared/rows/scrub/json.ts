// Scrubs valid JSON, and leaves it valid. It edits the text, since parsing and writing it again would round long numbers.
import { endOfMatch, endOfString, endOfValue } from "../json-text.js";
import { isJson } from "../privacy.js";
import { classifyName, LABEL_NAME, looksRandom, namesCredential, VALUE_NAME } from "./names.js";
import { REDACTED } from "./secrets.js";

/** Returns what is to stand in place of a string. For a key itself, `key` is undefined. */
export type ScrubString = (text: string, key: string | undefined) => string;

const COLON = /\s*:\s*/y;
/** A number under a secret's name may be a PIN from four digits on. A shorter one is a count or a length. */
const LONG_NUMBER = /(?<![\d.eE+-])-?\d{4}[\d.eE+-]*/g;

/** Application Insights groups a visit's records by this id, which lets nobody sign in. */
const TELEMETRY_SESSION = /^(?:SessionId|session_Id)$/;

const namesSecret = (text: string): boolean =>
  /^[\w.:$-]{1,80}$/.test(text) && (namesCredential(text) || classifyName(text) === "cookie");

/**
 * Replaces all that a secret's key holds, at any depth, and gives every other string to `scrub`.
 * A string that is JSON itself is treated in the same way.
 */
export function scrubJson(json: string, scrub: ScrubString): string {
  let scrubbed = "";
  let copied = 0;
  let key = "";
  /** Where the value of the last secret's key ends. */
  let secretEnd = 0;
  /** Whether the object so far has been like `{"name":"password"`, so that its `value` is a secret. */
  let isLabelled = false;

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
      // A header as a tuple: `["X-Api-Key","…"]`.
      const second = json[start - 1] === "[" && namesSecret(text) ? endOfMatch(/\s*,\s*/y, json, copied) : 0;
      if (second) secretEnd = endOfValue(json, second);
      kept = /^\s*[[{]/.test(text) && isJson(text) ? scrubJson(text, scrub) : scrub(text, key);
    }
    scrubbed += kept === text ? literal : JSON.stringify(kept);
  }
  copyUpTo(json.length);
  return scrubbed;
}

/** Copies a parsed record with its keys scrubbed. Schemas list keys, and a key may be a URL or an address. */
export function withScrubbedKeys(value: unknown, scrub: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => withScrubbedKeys(item, scrub));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [scrub(key), withScrubbedKeys(item, scrub)]));
}
