// Lays out rows of text as a table with aligned columns, for the commands that print to a terminal.
import { printable, styled } from "./terminal.js";

/** The title of a table's column. A numeric column is aligned to the right. */
export interface Column {
  readonly title: string;
  readonly isNumeric?: boolean;
}

/** The greatest width of a column. A longer cell misaligns its own row, and does not widen all the others. */
const MAX_PADDED_WIDTH = 80;

/** Returns the lines of a table, with the titles as the first. No cell is cut short. */
export async function tableLines(columns: readonly Column[], rows: readonly string[][]): Promise<string[]> {
  const cells = [columns.map(({ title }) => title), ...rows].map((row) => row.map(printable));
  // Loading string-width takes about 40 ms, and ASCII does not need it.
  const isAscii = cells.every((row) => row.every((cell) => /^[ -~]*$/.test(cell)));
  const widthOf = isAscii ? (cell: string): number => cell.length : (await import("string-width")).default;
  const widths = columns.map((_, index) =>
    cells.reduce((widest, row) => Math.max(widest, Math.min(MAX_PADDED_WIDTH, widthOf(row[index]!))), 0),
  );
  const pad = (cell: string, index: number): string => {
    const padding = " ".repeat(Math.max(0, widths[index]! - widthOf(cell)));
    return columns[index]!.isNumeric ? padding + cell : cell + padding;
  };
  const [titles, ...body] = cells.map((row) => row.map(pad).join("  ").trimEnd());
  return [styled("dim", titles!), ...body];
}
