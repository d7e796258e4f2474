// Takes the secrets out of lines as they were logged, for the extracts of errors and of rejected lines.
import { addressIn } from "../addresses.js";
import { classifyName, namesCredential } from "./names.js";
import { findSecrets, redactSpans, withoutSecrets } from "./secrets.js";

/** A field of a W3C or NCSA line: a quoted string, which nginx users often give a name, or a word. */
const FIELD = /((?:[\w-]{1,40}=)?")((?:[^"\\]|\\.|"")*)"(?!\S)|\S+/g;
const NCSA_TIME = /\[\d\d?\/\w{3}\/\d{4}:/;

/**
 * Scrubs a line that a reader has understood. Each field is searched alone, so that the line keeps all its fields.
 * @param directives The W3C directives above the line, if it has any.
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
 * @param fieldNames The fields that the log has. If one is for a secret, that secret may be anywhere in a line that
 *   does not fit them, so only the words stay that are plainly something else.
 */
export function scrubRejectedLine(line: string, fieldNames: readonly string[]): string {
  const scrubbed = scrubDelimited(line);
  if (!fieldNames.some(namesCredential)) return scrubbed;
  const word = findSeparator(line) ? /[^\s",|]+/g : /[^\s"]+/g;
  return scrubbed.replace(word, (text) => (PLAIN_WORD.test(text) || addressIn(text) ? text : "-"));
}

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

/** Searches a line as one text, in which a separator outside quotes ends a value as a line break would. */
function scrubDelimited(line: string): string {
  const separator = findSeparator(line);
  if (!separator) return withoutSecrets(line);
  const broken = line.replace(/"[^"]*"?|[,|]/g, (found) => (found === separator ? "\n" : found));
  return redactSpans(line, findSecrets(broken));
}

/** Returns the character that parts a line's fields, unless that is white space or the line is JSON. */
function findSeparator(line: string): string | undefined {
  if (/^\s*[[{]\s*["{]/.test(line)) return undefined;
  const words = line.replace(/"[^"]*"/g, "").split(/(?<!,)\s/).length;
  return [",", "|"].find((separator) => line.split(separator).length > Math.max(words, 3));
}
