// Finds where a value ends, for each way of quoting it. All positions are in the unescaped text.
import { endOfMatch } from "../json-text.js";
import type { Span, Unescaped } from "../unescaped.js";

export const isQuote = (character: string | undefined): boolean =>
  character === '"' || character === "'" || character === "`";

/** Counts the quotes from `at` on that are written alike. CSV and SQL escape a quote by doubling it. */
export function countQuotes(view: Unescaped, at: number): number {
  const { length } = view.spellingAt(at);
  let end = at + 1;
  while (view.text[end] === view.text[at] && view.spellingAt(end).length === length) end++;
  return end - at;
}

/**
 * Returns the contents of the string that opens at `at`. It closes at a quote that is escaped as much as its first:
 * one that is escaped more belongs to the value, and one that is escaped less closes a string around it.
 * A string that was cut off runs to `limit`.
 * @param width How many quotes in a row stand for one.
 */
export function findQuotedValue(view: Unescaped, at: number, width: number, limit = view.text.length): Span {
  const { text } = view;
  const quote = text[at];
  const openingLength = view.spellingAt(at).length;
  const start = at + width;
  for (let end = start; end < limit; end++) {
    if (text[end] !== quote && text[end] !== '"') continue;
    const { length } = view.spellingAt(end);
    if (length < openingLength && (text[end] === quote || length === 1)) return { start, end };
    if (text[end] !== quote || length > openingLength) continue;

    const count = countQuotes(view, end);
    const doubled = count - (count % (2 * width));
    const isApostrophe = quote === "'" && count === 1 && /\w/.test(text[end + 1] ?? "");
    if (doubled < count && !isApostrophe) return { start, end: end + doubled };
    end += count - 1;
  }
  return { start, end: limit };
}

/** Returns the position after the bracket that closes the one at `at`, or the end of the text. */
export function findClosingBracket(view: Unescaped, at: number, quoteWidth: number): number {
  const { text } = view;
  let depth = 0;
  for (let end = at; end < text.length; end++) {
    const character = text[end]!;
    if (isQuote(character) && !/\w/.test(text[end - 1]!))
      end = findQuotedValue(view, end, quoteWidth).end + quoteWidth - 1;
    else if ("{[".includes(character)) depth++;
    else if ("}]".includes(character) && --depth === 0) return end + 1;
  }
  return text.length;
}

/** What follows a value without quotes: white space, the next pair, or the end of the quote, tag or list around it. */
const AFTER_BARE_VALUE =
  /\s|"(?![a-z\d])|<(?:\/|br)|>(?:\s|$)|[&#?,|][\w.$[\]-]{1,40}=|;[ +]?[a-z][\w. +-]{0,40}=|,\+?(?:["']|[\w-]{1,40}:)|[,;')\]}]{1,4}(?:[\s"+]|$)/iy;

/**
 * Returns where a value without quotes ends.
 * @param percentDepth How often the pair was percent-encoded. A delimiter that was encoded more is part of the value.
 * @param isInQuery In a query, `&` and `#` end a value whatever follows them.
 */
export function findBareEnd(view: Unescaped, start: number, percentDepth: number, isInQuery: boolean): number {
  const { text } = view;
  for (let end = start; end < text.length; end++) {
    if (view.percentDepthAt(end) > percentDepth) continue;
    if ((isInQuery && "&#".includes(text[end]!)) || endOfMatch(AFTER_BARE_VALUE, text, end)) return end;
  }
  return text.length;
}

/** Returns where a header that holds a list, such as `Cookie`, ends: with its line, or with the string around it. */
export function findHeaderEnd(view: Unescaped, start: number, percentDepth: number): number {
  const { text } = view;
  for (let end = start; end < text.length; end++) {
    const character = text[end]!;
    if (view.percentDepthAt(end) > percentDepth) continue;
    if ("\r\n".includes(character) || (view.percentDepthAt(end) < percentDepth && "& ".includes(character))) return end;
    if (character !== '"') continue;
    const opensValue = text[end - 1] === "=" && endOfMatch(START_OF_QUOTED_ITEM, text, end) > 0;
    if (!opensValue) return end;
    const width = countQuotes(view, end);
    end = findQuotedValue(view, end, width).end + width - 1;
  }
  return text.length;
}

/** Tells the quote in `a="b"` from one that closes a string after the padding of base64, as in `a=Yg==",`. */
const START_OF_QUOTED_ITEM = /"{1,4}[^\s",;}\]]/y;

/**
 * Returns the contents of an XML element whose start tag ends just before `start`.
 * @param hasEndTag Whether any end tag follows. If none does, `<token>` is a placeholder, or the text was cut off.
 */
export function findElementContents(view: Unescaped, start: number, name: string, hasEndTag: boolean): Span {
  const { text } = view;
  const upTo = (marker: string, from: number): Span => {
    const end = text.indexOf(marker, from);
    return { start: from, end: end < 0 ? text.length : end };
  };
  const afterCdata = endOfMatch(/\s{0,80}<!\[CDATA\[/y, text, start);
  if (afterCdata) return upTo("]]>", afterCdata);
  if (!hasEndTag) return { start, end: findBareEnd(view, start, view.percentDepthAt(start - 1), false) };
  return upTo(`</${name}`, start);
}
