// Splits CSV lines into cells, for the CSV formats in this folder. No CSV library is used, because those read whole
// streams: they can neither stop and resume at a line, nor give up on a single row.

/** The separators that format detection tries, in order. */
export const SEPARATORS = [",", ";", "\t", "|"];

/** Returns whether a line is a hint such as `sep=;`, with which some programs tell Excel the separator. */
export const isSeparatorHint = (line: string): boolean => /^"?sep=."?[,;\t]*$/i.test(line);

/** Collects the cells of one row. A row continues on the next line if a line ends inside a quoted cell. */
export class CsvRow {
  readonly cells: string[] = [];
  /** The text so far of a quoted cell that continues on the next line. */
  #open: string | undefined;

  constructor(private readonly separator: string) {}

  /**
   * Adds a line's cells. Returns "whole" if the row is complete, "open" if it continues on the next line, and "broken"
   * if a closing quote is followed by something other than a separator.
   */
  add(line: string): "whole" | "open" | "broken" {
    const { separator, cells } = this;
    for (let at = 0; ; at++) {
      // Files that were typed by hand often have a space after each separator.
      while (this.#open === undefined && line[at] === " ") at++;
      const isQuoted = this.#open !== undefined || line[at] === '"';
      const start = isQuoted && this.#open === undefined ? at + 1 : at;
      const end = isQuoted ? findClosingQuote(line, start) : line.indexOf(separator, start);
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

function findClosingQuote(line: string, start: number): number {
  let quote = line.indexOf('"', start);
  while (quote >= 0 && line[quote + 1] === '"') quote = line.indexOf('"', quote + 2);
  return quote;
}

/** Returns the cells of a line, or undefined if the line is not a complete, valid row. */
export function splitCells(line: string, separator: string): string[] | undefined {
  const row = new CsvRow(separator);
  return row.add(line) === "whole" ? row.cells : undefined;
}

/**
 * Reduces a heading to its lower-case letters and digits. People retype headings (`Result Code`), and SQL replaces
 * their dashes and brackets (`cs_uri_stem`).
 */
const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, "");

/**
 * Creates a function that translates a heading, ignoring case and punctuation. An unknown heading is returned as it is.
 */
export function createHeadingLookup(
  entries: readonly (readonly [heading: string, name: string])[],
): (heading: string) => string {
  const names = new Map(entries.map(([heading, name]) => [lettersOf(heading), name]));
  return (heading) => names.get(lettersOf(heading)) ?? heading;
}

/**
 * Drops the empty cells at the end of a row, but keeps at least `count`. Spreadsheets pad each row to the widest one.
 */
export function withoutPadding(cells: readonly string[], count = 0): string[] {
  return cells.slice(0, Math.max(count, cells.findLastIndex((cell) => cell.trim() !== "") + 1));
}

/**
 * Returns the reason to reject a row that has more or fewer cells than the header, or undefined if the counts agree.
 */
export const checkCellCount = (cells: readonly string[], names: readonly string[]): string | undefined =>
  cells.length === names.length ? undefined : `${cells.length} cells, but the header has ${names.length}`;

export const UNMATCHED_QUOTE = "a cell's quotes do not match";
