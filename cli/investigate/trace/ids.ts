// Decides which values in a log are ids that tie rows together, and writes the patterns that find them in raw text.

/**
 * How a row holds an id:
 * - `operation`: as its operation id, or as the trace id in a header.
 * - `correlation`: in a field that is known to name one request, such as `X-Azure-Ref`.
 * - `span`: as the id of a step within an operation. Steps of different operations may have the same id.
 * - `unnamed`: in any other field, where it might as well name a tenant or a product.
 */
export type IdRole = "operation" | "correlation" | "span" | "unnamed";

export interface HeldId {
  /** The id in its normal form; see `normalizeId`. */
  readonly value: string;
  readonly role: IdRole;
}

/** Whether two rows are related if they hold one id in these roles. */
export const rolesLink = (a: IdRole, b: IdRole): boolean => a !== b || a === "operation" || a === "correlation";

/** The endings of the names of correlation fields. Any punctuation, or none, may stand for the space. */
const CORRELATION_NAMES = [
  ...["request id", "req id", "correlation id", "trace id", "trace parent", "diagnostic id", "invocation id"],
  ...["azure ref", "tracking reference", "arr log id", "cf ray", "amz cf id"],
];
/** Names that mean a request in a server's own fields, but may mean a payment or a task in an application's. */
const SERVER_CORRELATION_NAMES = ["transaction id", "activity id"];

/** Returns a pattern for any of the names, with the suffix for its type that the table AzureDiagnostics adds. */
const namesPattern = (names: readonly string[]): string =>
  `(?:${names.map((name) => name.replaceAll(" ", "[-_. ]?")).join("|")})(?:_[sg])?`;

const ANY_NAME = namesPattern([...CORRELATION_NAMES, ...SERVER_CORRELATION_NAMES]);
/** Who chose a field's name, and the names that make it a correlation field. W3C logs put a header in parentheses. */
const CORRELATION_FIELD = {
  server: new RegExp(`${ANY_NAME}\\)?$`, "i"),
  application: new RegExp(`${namesPattern(CORRELATION_NAMES)}$`, "i"),
};
export type FieldOwner = keyof typeof CORRELATION_FIELD;

/** A pattern for the raw text between the start of a correlation field's name and its id, in JSON or in a query. */
export const BEFORE_CORRELATION_ID = `${ANY_NAME}[^a-z0-9]{1,8}(?:%7c|00-)?`;

const GUID = /^\{?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\}?$/i;
/** Captures the trace id and the caller's span id in a W3C `traceparent` header. */
const TRACEPARENT = /^[\da-f]{2}-([\da-f]{32})-([\da-f]{16})-[\da-f]{2}$/i;
/** Captures the operation id in a hierarchical `Request-Id` such as `|root.1.`, and a W3C span id that follows it. */
const HIERARCHICAL_ID = /^\|([^.]+)\.(?:([\da-f]{16})\.?$)?/i;
const PLACEHOLDER = /^(?:[\W_0]*|\W*(?:null|nil|none|undefined|unknown|empty|n\/?a|not.?set|default)\W*)$/i;
/** Matches words, counters and dates, which unrelated requests share. */
const COMMON_VALUE = /^(?:(?:[A-Z]?[a-z]+|[A-Z]+)(?:[-_ ](?:[A-Z]?[a-z]+|[A-Z]+))*|[\d.]{1,11}|\d{4}-\d\d-\d\d[T ].*)$/;
const MIN_CORRELATION_LENGTH = 4;
/** Matches a value that is too long to equal another by chance. */
const LONG_TOKEN = /^[\w|.:+/=-]{12,200}$/;

/** Returns the form in which ids are compared: hex digits in lower case, and a GUID without its punctuation. */
export function normalizeId(text: string): string {
  if (GUID.test(text)) return text.replace(/[{}-]/g, "").toLowerCase();
  return /^[\da-f]{16,}$/i.test(text) ? text.toLowerCase() : text;
}

/** Whether a value stands for "no id", as `-` and a row of zeros do. */
export const isPlaceholder = (value: string): boolean => PLACEHOLDER.test(value);

/** Whether an id is specific enough to lead from one row to others. The less is known of its field, the more it needs. */
export function canFollow({ value, role }: HeldId): boolean {
  if (role === "operation") return true;
  if (COMMON_VALUE.test(value) && !/^[\da-f]{16,}$/.test(value)) return false;
  return role === "correlation" ? value.length >= MIN_CORRELATION_LENGTH : LONG_TOKEN.test(value);
}

/** Returns the ids in a value: itself in the given role, or the parts of a `traceparent` or `Request-Id` header. */
export function parseIds(text: string, role: IdRole): HeldId[] {
  const [, operation, span] = TRACEPARENT.exec(text) ?? HIERARCHICAL_ID.exec(text) ?? [];
  if (operation === undefined) return toHeldIds(text, role);
  if (isPlaceholder(operation)) return [];
  // Any text that a visitor types may start with a bar and have a dot.
  if (role === "unnamed" && !canFollow({ value: operation, role: "correlation" })) return toHeldIds(text, role);
  const whole = text.startsWith("|") ? text : undefined;
  return [...toHeldIds(operation, "operation"), ...toHeldIds(span, "span"), ...toHeldIds(whole, "span")];
}

/** Returns a list with the value as an id, or an empty list if the value is missing or a placeholder. */
export function toHeldIds(text: string | null | undefined, role: IdRole): HeldId[] {
  return text && !isPlaceholder(text) ? [{ value: normalizeId(text), role }] : [];
}

/** Returns the ids in a named field. A correlation header that passed several proxies may be a list. */
export function parseField(name: string, value: string, owner: FieldOwner): HeldId[] {
  if (!CORRELATION_FIELD[owner].test(name)) return parseIds(value, "unnamed");
  return value.split(/,\+?/).flatMap((item) => parseIds(item.trim(), "correlation"));
}

/**
 * Returns a pattern that finds a value in raw text, where a GUID may have dashes, and JSON or a URL may have escaped
 * any other character than a letter or digit. The pattern may match more than the value, but never less.
 */
export function patternOfValue(value: string): string {
  const guidParts = /^([\da-f]{8})([\da-f]{4})([\da-f]{4})([\da-f]{4})([\da-f]{12})$/.exec(value);
  if (guidParts) return guidParts.slice(1).join("-?");
  return value.replace(/[^\w-]/gu, (character) => {
    const escapes = String.raw`(?:%[\da-f]{2}){1,4}|(?:\\+u[\da-f]{4}){1,2}`;
    return String.raw`(?:\\*\x{${character.codePointAt(0)!.toString(16)}}|${escapes})`;
  });
}

/** Returns words of which any text that holds the id has one, or an empty list if the id has no long word. */
export function listKeyWords(id: string): string[] {
  // The last group of a GUID is a word of its own where the GUID has dashes.
  if (/^[\da-f]{32}$/.test(id)) return [id, id.slice(-12)];
  const words = /[%\\]/.test(id) ? [] : (id.toLowerCase().match(/[a-z\d]{8,}/g) ?? []);
  // Take the longest word, and the last one if several are as long. An id often starts with a time or a machine's name,
  // which many other ids share.
  return words.sort((a, b) => a.length - b.length).slice(-1);
}
