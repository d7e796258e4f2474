// Finds where a secret's value ends, for each way of quoting it, so that pairs.ts redacts all of it and no more. All
// positions are in the unescaped text, `view.text`. `view.spellingAt` gives a character as the original wrote it, such
// as `\"` or `%22`, and a longer spelling means more layers of escaping.
import { endOfMatch } from "../json-text.js";
import type { Span, Unescaped } from "../unescaped.js";

export const isQuote = (character: string | undefined): boolean =>
  character === '"' || character === "'" || character === "`";

/**
 * Counts the consecutive quotes from `at` on that are escaped to the same degree. CSV and SQL escape a quote by
 * doubling it.
 */
export function countQuotes(view: Unescaped, at: number): number {
  const { length } = view.spellingAt(at);
  let end = at + 1;
  while (view.text[end] === view.text[at] && view.spellingAt(end).length === length) end++;
  return end - at;
}

/**
 * Returns the contents of the string that opens at `at`. The string closes at a quote that is escaped as much as the
 * opening one. A quote that is escaped more belongs to the value. A quote that is escaped less closes an enclosing
 * string, and so ends this one too. A string that was cut off runs to `limit`.
 * @param width How many consecutive quotes stand for one: 2 inside a CSV cell, and usually 1.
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
    // Doubled quotes are escaped ones, and belong to the value. A quote that is left over closes the string, unless it
    // is an apostrophe as in `it's`.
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

/**
 * Matches what ends a value without quotes: white space, the next pair, or the end of the quote, tag or list around it.
 */
const AFTER_BARE_VALUE =
  /\s|"(?![a-z\d])|<(?:\/|br)|>(?:\s|$)|[&#?,|][\w.$[\]-]{1,40}=|;[ +]?[a-z][\w. +-]{0,40}=|,\+?(?:["']|[\w-]{1,40}:)|[,;')\]}]{1,4}(?:[\s"+]|$)/iy;

/**
 * Returns where a value without quotes ends.
 * @param percentDepth How many times the `=` or `:` before the value was percent-encoded. A delimiter that was encoded
 * more often is part of the value.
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

/**
 * Matches a quote that opens a value, as in `a="b"`. It does not match a closing quote after base64 padding, as in
 * `a=Yg==",`.
 */
const START_OF_QUOTED_ITEM = /"{1,4}[^\s",;}\]]/y;

/**
 * Returns the contents of an XML element whose start tag ends just before `start`.
 * @param hasEndTag Whether any end tag follows. If none does, the tag is a placeholder such as `<token>`, or the text
 * was cut off. Only the word directly after the tag is then returned.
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
