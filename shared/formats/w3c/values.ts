// Splits a row of a W3C log into its values, for parser.ts. Servers differ in whether they use tabs, spaces and quotes.

/**
 * Splits a row into its values. `count` is the number of fields in `#Fields`. The first way of splitting that gives
 * that many values wins: tabs alone, then spaces outside quotes, then all spaces (a client can send a lone quote).
 */
export function splitValues(line: string, count: number): string[] {
  const byTabs = line.includes("\t") ? line.split("\t") : [];
  while (byTabs.length > count && byTabs.at(-1) === "") byTabs.pop();
  if (byTabs.length === count) return byTabs.map((value) => (/^".*"$/.test(value) ? unquote(value) : value));

  const words = line.split(/[ \t]+/).filter(Boolean);
  if (!words.some((word) => word.startsWith('"'))) return words;
  const byQuotes = splitOutsideQuotes(line);
  return byQuotes.length !== count && words.length === count ? words : byQuotes;
}

const isSpace = (character: string | undefined): boolean => character === " " || character === "\t";

const unquote = (value: string): string => value.slice(1, -1).replaceAll('""', '"');

/** Splits a line at the spaces and tabs that are outside quotes, and removes the quotes. */
function splitOutsideQuotes(line: string): string[] {
  const values: string[] = [];
  // Once a search for a closing quote has failed, later searches would fail too. Skipping them keeps the time linear.
  let mayClose = true;
  for (let start = 0, end; start < line.length; start = end + 1) {
    const close: number = mayClose && line[start] === '"' ? findClosingQuote(line, start) : 0;
    mayClose &&= close >= 0;
    for (end = close > 0 ? close + 1 : start; end < line.length && !isSpace(line[end]);) end++;
    if (end > start) values.push(close > 0 ? unquote(line.slice(start, end)) : line.slice(start, end));
  }
  return values;
}

/** Returns the index of the next quote that ends a word and is not doubled, or -1 if there is none. */
function findClosingQuote(line: string, open: number): number {
  for (let at = line.indexOf('"', open + 1); at >= 0; at = line.indexOf('"', at + 1)) {
    if (line[at + 1] === '"') at++;
    else if (at + 1 === line.length || isSpace(line[at + 1])) return at;
  }
  return -1;
}
