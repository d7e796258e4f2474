// Reduces an exception's message to a "template", in which the parts that vary are wildcards, so that messages that
// differ only in their values are counted together.

/** The most characters that a template keeps. */
const LONGEST = 120;
/** The most characters of a message that are examined, which bounds the time of the regular expression. */
const LONGEST_READ = 1000;
/**
 * Matches quoted text, and words that hold a number, an address or a path. Words with `%` or `_` match too, since
 * those would be wildcards in SQL.
 */
const VARYING = /'[^']*'|"[^"]*"|[^\s'"]*[\d@/\\%_][^\s'"]*/g;

/**
 * Returns the first line of a message as a pattern for SQL's `like`, with `%` for each part that varies or is cut off.
 */
export function templateOf(message: string): string {
  const read = message.slice(0, LONGEST_READ).split(/[\r\n]/, 1)[0]!;
  const whole = read.replace(VARYING, "%");
  const template = [...whole].slice(0, LONGEST).join("");
  const isCut = read !== message || template !== whole;
  return isCut && !template.endsWith("%") ? `${template}%` : template;
}
