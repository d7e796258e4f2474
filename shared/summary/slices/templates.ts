const LONGEST = 120;
const LONGEST_READ = 1000;
/** Quoted text, and words that hold a number, an address or a path. `%` and `_` would be wildcards. */
const VARYING = /'[^']*'|"[^"]*"|[^\s'"]*[\d@/\\%_][^\s'"]*/g;

/** What stays the same among an exception's messages. It is a pattern for SQL's `like`, with `%` for the rest. */
export function templateOf(message: string): string {
  const read = message.slice(0, LONGEST_READ).split(/[\r\n]/, 1)[0]!;
  const whole = read.replace(VARYING, "%");
  const template = [...whole].slice(0, LONGEST).join("");
  const isCut = read !== message || template !== whole;
  return isCut && !template.endsWith("%") ? `${template}%` : template;
}
