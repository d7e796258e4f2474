// CSV's cells. Libraries for it read whole streams, and can neither stop at a line nor give up on one row alone.

export const SEPARATORS = [",", ";", "\t", "|"];

/** The line with which some programs tell Excel the separator. */
export const isSeparatorHint = (line: string): boolean => /^"?sep=."?[,;\t]*$/i.test(line);

/** The cells of one row, which goes on over the next line while a cell's quotes are open. */
export class CsvRow {
  readonly cells: string[] = [];
  /** What the open cell has so far. */
  #open: string | undefined;

  constructor(private readonly separator: string) {}

  add(line: string): "whole" | "open" | "broken" {
    const { separator, cells } = this;
    for (let at = 0; ; at++) {
      // Files that are typed have a space after each separator.
      while (this.#open === undefined && line[at] === " ") at++;
      const isQuoted = this.#open !== undefined || line[at] === '"';
      const start = isQuoted && this.#open === undefined ? at + 1 : at;
      const end = isQuoted ? closingQuoteIn(line, start) : line.indexOf(separator, start);
      const text = line.slice(start, end < 0 ? undefined : end);
      const cell = isQuoted ? (this.#open ?? "") + text.replaceAll('""', '"') : text;
      this.#open = isQuoted && end < 0 ? `${cell}\n` : undefined;
      if (this.#open !== undefined) return "open";
      cells.push(cell);
      at = isQuoted ? end + 1 : end;
      if (end < 0 || at === line.length) return "whole";
      if (line[at] !== separator) return "broken";
    }
  }
}

function closingQuoteIn(line: string, start: number): number {
  let quote = line.indexOf('"', start);
  while (quote >= 0 && line[quote + 1] === '"') quote = line.indexOf('"', quote + 2);
  return quote;
}

/** Nothing unless the line is a whole row. */
export function cellsOf(line: string, separator: string): string[] | undefined {
  const row = new CsvRow(separator);
  return row.add(line) === "whole" ? row.cells : undefined;
}

/** Headings are retyped, and SQL has no dashes or brackets: `Result Code`, `cs_uri_stem`. */
const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, "");

/** Looks up a heading by its letters alone. */
export function byLetters(entries: readonly (readonly [heading: string, name: string])[]): (heading: string) => string {
  const names = new Map(entries.map(([heading, name]) => [lettersOf(heading), name]));
  return (heading) => names.get(lettersOf(heading)) ?? heading;
}

/** Spreadsheets fill every row up to the widest. */
export function withoutPadding(cells: readonly string[], count = 0): string[] {
  return cells.slice(0, Math.max(count, cells.findLastIndex((cell) => cell.trim() !== "") + 1));
}

export const wrongCountOf = (cells: readonly string[], names: readonly string[]): string | undefined =>
  cells.length === names.length ? undefined : `${cells.length} cells, but the header has ${names.length}`;

export const UNMATCHED_QUOTE = "a cell's quotes do not match";
