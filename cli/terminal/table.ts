import { printable, styled } from "./terminal.js";

export interface Column {
  readonly title: string;
  readonly isNumeric?: boolean;
}

/** A longer cell pushes its own row out of line, and leaves the others narrow. */
const MAX_PADDED_WIDTH = 80;

/** The lines of a table with aligned columns, its titles first. No cell is cut short. */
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
