// Scrubs (removes the secrets from) the original text of log lines, before scrubber.ts writes them to the result files
// that quote error lines and rejected lines. A rejected line is one that could not be parsed.
import { addressIn } from "../addresses.js";
import { classifyName, namesCredential } from "./names.js";
import { findSecrets, redactSpans, withoutSecrets } from "./secrets.js";

/** Matches one field of a W3C or NCSA line: a quoted string, which may follow a name as in `ua="…"`, or a word. */
const FIELD = /((?:[\w-]{1,40}=)?")((?:[^"\\]|\\.|"")*)"(?!\S)|\S+/g;
const NCSA_TIME = /\[\d\d?\/\w{3}\/\d{4}:/;

/**
 * Scrubs the line of a failed request that was parsed successfully. Each field is searched separately, so that a
 * redaction cannot run into the next field and change the number of fields.
 * @param directives The W3C header lines, such as `#Fields:`, that apply to the line, or an empty string.
 */
export function scrubErrorLine(line: string, directives: string): string {
  const names = /^#Fields:(.*)/im.exec(directives)?.[1]!.trim().split(/\s+/);
  if (!names && !NCSA_TIME.test(line)) return scrubDelimited(line);
  const isAligned = names?.length === line.match(FIELD)?.length;
  let position = 0;
  return line.replace(FIELD, (field, opening: string | undefined, contents: string) => {
    const name = isAligned ? names![position++]! : "";
    if (namesCredential(name) || classifyName(name) === "cookie") return "-";
    if (!opening) return withoutSecrets(field);
    return opening === '"' ? `"${withoutSecrets(contents)}"` : withoutSecrets(field);
  });
}

/**
 * Scrubs a line that was rejected, or several that belong to one record.
 * @param fieldNames The names of the log's fields. If one names a credential, the line may hold that secret with no
 * name before it, and at any position, since the line is malformed. Every word then becomes `-`, except IP addresses
 * and words that match `PLAIN_WORD`.
 */
export function scrubRejectedLine(line: string, fieldNames: readonly string[]): string {
  const scrubbed = scrubDelimited(line);
  if (!fieldNames.some(namesCredential)) return scrubbed;
  const word = findSeparator(line) ? /[^\s",|]+/g : /[^\s"]+/g;
  return scrubbed.replace(word, (text) => (PLAIN_WORD.test(text) || addressIn(text) ? text : "-"));
}

/** Matches a word whose form shows that it is an ordinary log value, and not a bare secret. */
const PLAIN_WORD = new RegExp(
  `^(?:${[
    /\d{1,3}(?:\.\d{1,6})?/, // A status, a size or a duration.
    /\[?\d{1,4}[-/]\w{1,3}[-/]\d{1,4}[\dTZ:.]{0,20}|\d\d:\d\d[\d:.]{0,12}|[+-]\d{4}\]/, // A date, a time or a zone.
    /GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|[Tt]rue|[Ff]alse/,
    /(?:https?:\/)?\/(?![A-Za-z\d+/]{20,}={0,2}$).*/, // A URL or a path, but not base64.
    /[\w.-]{1,40}=[^=].*/, // A query.
    /[A-Za-z]{1,20}\/\d{1,3}(?:\..*)?/, // A protocol or a user agent.
  ]
    .map(({ source }) => source)
    .join("|")})$`,
);

/**
 * Scrubs a line as a whole. For the search, each comma or bar that separates fields is replaced by a line break, so
 * that a secret's value is not taken to run on into the next field.
 */
function scrubDelimited(line: string): string {
  const separator = findSeparator(line);
  if (!separator) return withoutSecrets(line);
  const broken = line.replace(/"[^"]*"?|[,|]/g, (found) => (found === separator ? "\n" : found));
  return redactSpans(line, findSecrets(broken));
}

/**
 * Returns the comma or bar that separates a line's fields, or undefined if they are separated by spaces or the line is
 * JSON.
 */
function findSeparator(line: string): string | undefined {
  if (/^\s*[[{]\s*["{]/.test(line)) return undefined;
  const words = line.replace(/"[^"]*"/g, "").split(/(?<!,)\s/).length;
  return [",", "|"].find((separator) => line.split(separator).length > Math.max(words, 3));
}
