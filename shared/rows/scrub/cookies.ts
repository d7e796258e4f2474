// Finds the cookies in a line as it was logged, in any format.

/** Words, or several that are joined like the cookies of a header. IIS writes `+` for the space. */
const WORDS = /[^\s"'|,;\\]+(?:; ?[^\s"'|,;\\]+){0,200}/g;
const JOINT = /;(?: |\+|%(?:25)?20)?/;
const PAIR = /^[\w.!$*~%-]+=/;
/** As nginx's `rt=0.123`. */
const TIMING = /^\w+=[\d.]{0,6}$/;
/** A shorter word without a name, such as `500`, could be anything. */
const SHORTEST_BARE = 6;

const nameOf = (word: string): string | undefined => PAIR.exec(word)?.[0];

/** The cookies that a reader has found in the lines nearby. */
export class KnownCookies {
  readonly #headers = new Set<string>();
  readonly #words = new Set<string>();
  readonly #names = new Set<string>();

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
   * Puts `-` for each field that holds a known cookie, or is written like cookies.
   * @param isUnread No reader has told the line's fields apart, so any `name=value` that is no query may be a cookie.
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
      const isLone = !mayBeQuery && (isQuoted || (isUnread && !TIMING.test(field)));
      const isSuspect = name !== undefined && (isList || isLone || (isUnread && this.#names.has(name)));
      return isSuspect || words.some((word) => this.#words.has(word)) ? "-" : field;
    });
  }
}
