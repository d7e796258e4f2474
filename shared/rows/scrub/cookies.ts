// Removes cookies from the original text of a log line, in any format, for scrubber.ts. A cookie is recognised by its
// form, or because the same text was in the cookie column of a parsed row nearby.

/** Matches one word, or several joined by semicolons as in a Cookie header. IIS writes `+` for the space after each. */
const WORDS = /[^\s"'|,;\\]+(?:; ?[^\s"'|,;\\]+){0,200}/g;
const JOINT = /;(?: |\+|%(?:25)?20)?/;
const PAIR = /^[\w.!$*~%-]+=/;
/** Matches a timing such as nginx's `rt=0.123`, which has the form of a cookie but is harmless. */
const TIMING = /^\w+=[\d.]{0,6}$/;
/**
 * The minimum length at which a cookie without `name=` is remembered. A shorter one, such as `500`, would also match
 * unrelated fields, which would then be removed.
 */
const SHORTEST_BARE = 6;

const nameOf = (word: string): string | undefined => PAIR.exec(word)?.[0];

/** Remembers the cookies of parsed rows, and removes them from the text of log lines. */
export class KnownCookies {
  readonly #headers = new Set<string>();
  readonly #words = new Set<string>();
  readonly #names = new Set<string>();

  /** Remembers each cookie in a Cookie header, and its name. */
  add(header: string): void {
    if (this.#headers.has(header)) return;
    this.#headers.add(header);
    for (const word of (header.match(WORDS) ?? []).flatMap((words) => words.split(JOINT))) {
      const name = nameOf(word);
      if (name) this.#names.add(name);
      if (name || word.length >= SHORTEST_BARE) this.#words.add(word);
    }
  }

  /**
   * Replaces with `-` each field of the line that holds a remembered cookie, or has the form of cookies.
   * @param isUnread True if the line could not be parsed. Its cookies were then never remembered, so any `name=value`
   * is removed too, unless it looks like a query string or a timing.
   */
  removeFrom(line: string, isUnread = false): string {
    let isAfterPath = false;
    return line.replace(WORDS, (field, at: number) => {
      const words = field.split(JOINT);
      const name = nameOf(field);
      const mayBeQuery = isAfterPath || field.includes("&");
      isAfterPath = field.startsWith("/");

      const isList = words.filter(nameOf).length > 1 && /;[ +%]/.test(field);
      const isQuoted = line[at - 1] === '"' && line[at + field.length] === '"';
      // A single `name=value` counts as a cookie if it stands alone in quotes, or is in a line that was not parsed.
      const isLone = !mayBeQuery && (isQuoted || (isUnread && !TIMING.test(field)));
      const isSuspect = name !== undefined && (isList || isLone || (isUnread && this.#names.has(name)));
      return isSuspect || words.some((word) => this.#words.has(word)) ? "-" : field;
    });
  }
}
