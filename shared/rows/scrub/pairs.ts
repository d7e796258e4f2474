// Finds the values that stand after a secret's name, in any notation: `name=value`, `name: value`, JSON, XML or SQL.
// It reads the unescaped text, so it need not know how often, or in what way, a pair was quoted.
//
// A "pair" is a name and its value, and a "span" is a start and an end offset. A "label" gives a secret's name as a
// value, as in `name="password"`. A character's "percent depth" is how many times it was percent-encoded in the
// original. An "ambiguous" name, such as `code`, also has harmless uses.
import { endOfMatch } from "../json-text.js";
import type { Span, Unescaped } from "../unescaped.js";
import { classifyName, HINT_OF_NAME, LABEL_NAME, looksRandom, type NameKind, VALUE_NAME } from "./names.js";
import {
  countQuotes,
  findBareEnd,
  findClosingBracket,
  findElementContents,
  findHeaderEnd,
  findQuotedValue,
  isQuote,
} from "./value-ends.js";

interface Name extends Span {
  readonly text: string;
  readonly kind: NameKind;
  /** The few characters before the name. */
  readonly before: string;
}

const WORD = /[\w.$-]+/g;
const CONTEXT_LENGTH = 40;
/** A value this short under an ambiguous name is no secret, as in `code=US`. */
const LONGEST_HARMLESS = 3;
/** How far after `name="password"` its `value` may stand. */
const LABEL_REACH = 120;
/** How far a quote in a query is followed. Without a limit, many stray quotes would each be followed to the end. */
const LONGEST_QUOTED_IN_QUERY = 256;

// A `+` counts as a space in the patterns below, since W3C logs and forms write one for it. Every repetition is
// bounded, so that hostile text cannot make matching slow.
/** What may close a name, as in `user[password]`, `headers["token"]` and `token[0]`. */
const AFTER_NAME = /["'`\])]{0,8}(?:\[\w{0,20}\]){0,3}/y;
const SEPARATOR = /([ \t+]{0,40})(=>|:=|={1,3}|:(?!:|\/\/))([ \t+]{0,40})/y;
/** The prefix of a string in SQL, Python or C#. */
const STRING_PREFIX = /[Nbu@](?=["'])/y;
const REST_OF_START_TAG = /(?:[\s+][^<>]{0,300})?(?<!\/)>/y;
const FILE_EXTENSION = /\.(?!pwd?|pass|key|jwt|otp|sig)[a-z]{2,4}$/;
const OPEN_TAG = /<([\w.-]{1,20}:)?$/;
const LABEL = /([a-z]{1,20})(?:["']{0,4}[ +]?[=:][ +]?["']{0,4}|>)$/i;
const SCHEME_WITH_ONE_WORD = /(?:Bearer|Basic|Negotiate|NTLM|Token|ApiKey|SharedKey(?:Lite)?)[ +]/iy;
const OTHER_SCHEME = /(?:[A-Z][A-Za-z-]{1,30}|AWS4-[\w-]{1,30})[ +]\S/y;
/** A value in a connection string, which may hold spaces and `&`. The group is the next key, if there is one. */
const UP_TO_SEMICOLON = /[^;"\r\n]{1,200}(?=;( ?[a-z][\w ]{0,40}=)?)/iy;
/** Values that only say that there is no secret, and the placeholders of SQL. */
const NO_VALUE = /^(?:null|true|false|undefined|None|-|\?|@p\d+|\{\}|\[\])$/;

/** Returns the spans of the unescaped text that hold the values of secret names, in order. */
export function findSecretValues(view: Unescaped): Span[] {
  return HINT_OF_NAME.test(view.text) ? new PairScanner(view).scan() : [];
}

class PairScanner {
  readonly #text: string;
  readonly #lastEndTag: number;
  /** Up to this position, a pair named `value` holds a secret, since a label before it named one. */
  #labelledUntil = 0;

  constructor(private readonly view: Unescaped) {
    this.#text = view.text;
    this.#lastEndTag = view.text.lastIndexOf("</");
  }

  scan(): Span[] {
    const values: Span[] = [];
    for (let at = 0; ;) {
      WORD.lastIndex = at;
      const word = WORD.exec(this.#text);
      if (!word) return values;
      at = WORD.lastIndex;
      const name = this.#classify(word[0], word.index);
      const value = name && this.#findValue(name);
      if (!value || this.#isHarmless(name, value)) continue;
      values.push(value);
      at = value.end;
      this.#labelledUntil = 0;
    }
  }

  #classify(text: string, start: number): Name | undefined {
    let kind = start < this.#labelledUntil && VALUE_NAME.test(text) ? "credential" : classifyName(text);
    if (!kind) return undefined;
    const before = this.#text.slice(Math.max(0, start - CONTEXT_LENGTH), start);
    if (kind === "ambiguous") {
      // `address[state]` is another name than `state`, and `API key` is one name in two words.
      const firstWord = /([a-z]+)[ +[]$/i.exec(before)?.[1];
      if (firstWord && /^key$/i.test(text) && classifyName(firstWord + text) === "credential") kind = "credential";
      else if (firstWord && before.endsWith("[")) return undefined;
    }
    return { text, kind, before, start, end: start + text.length };
  }

  #findValue(name: Name): Span | undefined {
    const text = this.#text;
    const isSecretAnywhere = name.kind === "credential" || name.kind === "cookie";
    const tag = OPEN_TAG.exec(name.before);
    const afterTag = tag && isSecretAnywhere ? endOfMatch(REST_OF_START_TAG, text, name.end) : 0;
    if (afterTag) return this.#findElement(afterTag, (tag![1] ?? "") + name.text);

    const afterName = endOfMatch(AFTER_NAME, text, name.end);
    SEPARATOR.lastIndex = afterName;
    const separator = SEPARATOR.exec(text);
    if (!separator) return isSecretAnywhere ? this.#findValueWithoutSeparator(name, afterName) : undefined;

    const [whole, spaceBefore = "", sign = "", spaceAfter = ""] = separator;
    const percentDepth = this.view.percentDepthAt(afterName + spaceBefore.length);
    const start = afterName + whole.length;
    if (sign === ":") {
      const isNameQuoted = isQuote(text[name.end]);
      // Skip paths and stack frames, such as `/ForgotPassword: 500` and `Password.cs:line 4`.
      if (!isNameQuoted && (/[/\\]$/.test(name.before) || FILE_EXTENSION.test(name.text))) return undefined;
      if (!isSecretAnywhere) return this.#findRandomValue(start);
      const afterLineBreak = isNameQuoted ? endOfMatch(/\s{1,200}(?=["{[])/y, text, start) : 0;
      return this.#readValue(name, afterLineBreak || start, percentDepth, true);
    }
    // In `?token= 500` and `token= user=ann` the value is empty.
    const isSpaceAfterOnly = spaceBefore === "" && /\s/.test(spaceAfter);
    if (isSpaceAfterOnly && (/[?&]$/.test(name.before) || endOfMatch(/[\w-]{1,40}=[^=\s]/y, text, start)))
      return undefined;
    // With a space before the sign, skip ordinary code such as `code = 5` and SQL parameters such as `pwd = @p`.
    if (spaceBefore !== "" && (name.kind === "ambiguous" || text[start] === "@") && !isQuote(text[start + 1])) {
      return undefined;
    }
    return this.#readValue(
      name,
      spaceBefore === "" && !isSpaceAfterOnly ? start - spaceAfter.length : start,
      percentDepth,
    );
  }

  /** Returns the word at `at`, with or without quotes, if it looks random. */
  #findRandomValue(at: number): Span | undefined {
    const start = endOfMatch(/["']{0,4}/y, this.#text, at);
    const end = endOfMatch(/[\w+/=.~%-]+/y, this.#text, start);
    return end && looksRandom(this.#text.slice(start, end)) ? { start, end } : undefined;
  }

  /** Handles a secret's name that no `=` or `:` follows. */
  #findValueWithoutSeparator(name: Name, afterName: number): Span | undefined {
    const text = this.#text;
    const readAfter = (pattern: RegExp, at: number): Span | undefined => {
      const start = endOfMatch(pattern, text, at);
      return start ? this.#readValue(name, start, this.view.percentDepthAt(at)) : undefined;
    };
    if (LABEL_NAME.test(LABEL.exec(name.before)?.[1] ?? "")) {
      this.#labelledUntil = afterName + LABEL_REACH;
      // `<setting name="password">…</setting>`, or a field of a multipart form.
      if (endOfMatch(/>[^<\s]/y, text, afterName)) return this.#findElement(afterName + 1, "");
      const start = endOfMatch(/\r?\n\r?\n/y, text, afterName);
      return start ? { start, end: findHeaderEnd(this.view, start, this.view.percentDepthAt(afterName)) } : undefined;
    }
    // A tuple: .NET's `[X-Api-Key, …]`, Python's `('password', '…')`.
    if (/(?:\[|[[(]["']{1,4})$/.test(name.before) && !/[\])]/.test(text.slice(name.end, afterName))) {
      return readAfter(/,[ +]?/y, afterName);
    }
    // An option of a command: `--password …`.
    if (name.text.startsWith("-")) return readAfter(/[ +](?!-)/y, name.end);
    // Last, try a quoted value in a sentence or in SQL: `with password '…'`. It needs at least four characters, so that
    // a parser's `Unexpected token '<'` does not match. Cookies and parts of paths are not tried.
    if (name.kind === "cookie" || name.before.endsWith("/")) return undefined;
    return readAfter(/[ +](?:(?:is|was)[ +])?(?=N?["']{1,4}[^\s"']{4})/y, name.end);
  }

  #findElement(start: number, name: string): Span {
    return findElementContents(this.view, start, name, this.#lastEndTag >= start);
  }

  /** Reads the value that starts at `at`. The quotes around it, and a scheme such as `Bearer`, are not part of it. */
  #readValue(name: Name, at: number, percentDepth: number, isAfterColon = false): Span {
    const { view } = this;
    const text = this.#text;
    const isInQuery = /[?&#]$/.test(name.before);
    const opening = endOfMatch(STRING_PREFIX, text, at) || at;
    // A quote that is percent-encoded more often than the `=` belongs to the value, as in `password=%22a%22b`.
    const isPlainParameter = !isAfterColon && name.end + 1 === at && view.percentDepthAt(opening) > percentDepth;
    if (!isPlainParameter && isQuote(text[opening])) {
      const limit = isInQuery ? Math.min(text.length, opening + LONGEST_QUOTED_IN_QUERY) : text.length;
      const value = findQuotedValue(view, opening, this.#measureQuote(name, opening), limit);
      // A query such as `?password='` has a stray quote, not a string that was cut off.
      if (!isInQuery || value.end < limit) return value;
    } else if (!isPlainParameter && !isInQuery && (text[at] === "{" || text[at] === "[")) {
      const width = isQuote(text[name.end]) ? countQuotes(view, name.end) : 1;
      const end = findClosingBracket(view, at, width);
      return { start: at, end: /\w/.test(text[end] ?? "") ? findBareEnd(view, end, percentDepth, false) : end };
    }

    const afterScheme = endOfMatch(SCHEME_WITH_ONE_WORD, text, at);
    if (afterScheme) {
      const start = endOfMatch(/["']{0,4}/y, text, afterScheme);
      return { start, end: findBareEnd(view, start, percentDepth, isInQuery) };
    }
    const hasParameters = /authorization$/i.test(name.text) && endOfMatch(OTHER_SCHEME, text, at) > 0;
    const hasLineToItself = isAfterColon && /\n[ \t]*$/.test(name.before);
    if (!isInQuery && (hasParameters || hasLineToItself || name.kind === "cookie")) {
      return { start: at, end: findHeaderEnd(view, at, percentDepth) };
    }
    const end = findBareEnd(view, at, percentDepth, isInQuery);
    UP_TO_SEMICOLON.lastIndex = at;
    const setting = isInQuery || isAfterColon ? null : UP_TO_SEMICOLON.exec(text);
    // In a connection string, a value runs to the next semicolon even if it has spaces. The pair is taken to be in one
    // if a semicolon comes before its name, or if `;key=` follows its value.
    const isFirstSetting = setting?.[1] !== undefined && !setting[0].includes("=");
    const isInConnectionString = setting && (isFirstSetting || /; ?$/.test(name.before));
    return { start: at, end: isInConnectionString ? Math.max(end, UP_TO_SEMICOLON.lastIndex) : end };
  }

  /** Returns how many quotes in a row open the value at `at`: two in a CSV cell, but one in the empty string `""`. */
  #measureQuote(name: Name, at: number): number {
    const count = countQuotes(this.view, at);
    if (this.#text[name.end] === this.#text[at]) return Math.min(count, countQuotes(this.view, name.end));
    if (count % 2 === 1) return 1;
    return endOfMatch(/[\s;,&)}\]>]|\/>|$/y, this.#text, at + count) ? count / 2 : count;
  }

  #isHarmless(name: Name, { start, end }: Span): boolean {
    const value = this.#text.slice(start, end);
    if (value === "" || NO_VALUE.test(value)) return true;
    if (name.kind !== "ambiguous") return false;
    // In `<add key="ApiKey" value="…">` the secret is in the next attribute.
    const isLabel = LABEL_NAME.test(name.text) && endOfMatch(/["']{1,4}[ +]value=/iy, this.#text, end) > 0;
    const isPlainState = /^state$/i.test(name.text) && /^[A-Z]?[a-z_+ ]{1,15}$/.test(value);
    return value.length <= LONGEST_HARMLESS || isLabel || isPlainState;
  }
}
