// Spells out a description of requests in three ways: as the `match` of the JSON output, as SQL, and in words.
// A value that `scrub` would remove appears in none of them.
import { hash } from "node:crypto";
import { classifyName, namesCredential } from "../../../shared/rows/scrub/names.js";
import { REDACTED, withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { literal } from "../../sql/quoting.js";
import { formatNumber } from "../../terminal/wording.js";
import type { Key } from "../keys.js";
import { capitalize, formatBinarySize } from "../wording.js";
import type { Match } from "./answer.js";
import type { Condition, Description } from "./descriptions.js";

/** A longer value is cut in a sentence. `match` and the SQL have it whole. */
const MAX_VALUE_IN_WORDS = 120;
/** A value that must not be printed is matched in SQL by this many hex digits of its hash. */
const HASH_DIGITS = 10;

/** Returns a value as it may be shown, with any secret in it replaced. */
function redactValue({ name, field }: Key, value: string): string {
  if (!field) return name === "query" ? withoutSecrets(`?${value}`).slice(1) : withoutSecrets(value);
  const cleaned = withoutSecrets(value);
  // Whether a name such as `code` holds a secret depends on its value, so the pair is tested as it was logged.
  const pair = field.family === "query" ? `?${field.name}=${cleaned}` : JSON.stringify({ [field.name]: cleaned });
  const isSecret =
    namesCredential(field.name) || classifyName(field.name) === "cookie" || withoutSecrets(pair) !== pair;
  return isSecret ? REDACTED : cleaned;
}

function showValue({ column, operator, code }: Condition): string | null {
  const value = column.values[code]!;
  if (value === null) return null;
  const shown = redactValue(column.key, value);
  return operator === "=" ? shown : `${operator} ${value}`;
}

export function toMatch(description: Description): Match {
  return Object.fromEntries(description.map((condition) => [condition.column.key.name, showValue(condition)]));
}

/** Returns the SQL condition for exactly the rows that match. */
export function toSql(description: Description): string {
  const terms = description.map(({ column: { key, values }, operator, code }) => {
    const value = values[code]!;
    if (value === null) return `${key.sql} is null`;
    if (operator !== "=") return `${key.sql} ${operator} ${value}`;
    // SQL text cannot hold a NUL.
    if (redactValue(key, value) === value && !value.includes("\0")) return `${key.sql} = ${literal(value)}`;
    return `md5(${key.sql}) like '${hash("md5", value).slice(0, HASH_DIGITS)}%'`;
  });
  return terms.join(" and ");
}

function conditionInWords(condition: Condition): string {
  const { key, values } = condition.column;
  const shown = showValue(condition);
  if (shown === null) return `no ${key.noun}`;
  if (condition.operator !== "=") {
    const threshold = Number(values[condition.code]);
    const amount = key.field ? formatNumber(threshold) : formatBinarySize(threshold);
    return `a ${key.noun} ${condition.operator === ">=" ? `of ${amount} or more` : `under ${amount}`}`;
  }
  const value =
    shown.length > MAX_VALUE_IN_WORDS
      ? `${shown.slice(0, MAX_VALUE_IN_WORDS).replace(/[\ud800-\udbff]$/, "")}…`
      : shown;
  if (key.field) return `${key.noun} = ${value === "" ? '""' : value}`;
  return key.speaksForItself ? value : `${key.noun} ${value}`;
}

/**
 * Returns the subject of a sentence: "Safari 17", "Server WEB03 with /checkout". Only a noun of ours gets a capital,
 * never a value from the logs.
 */
export function toWords(description: Description): string {
  const [first, ...others] = description.map(conditionInWords);
  const startsWithValue = description[0]!.column.key.speaksForItself && showValue(description[0]!) !== null;
  return (startsWithValue ? first! : capitalize(first!)) + (others.length > 0 ? ` with ${others.join(" and ")}` : "");
}
