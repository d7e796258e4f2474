import { printable, styled } from "./terminal.js";

export interface Column {
  readonly title: string;
  readonly isNumeric?: boolean;
}

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/gu;
const DOUBLE_WIDTH = /[\p{Emoji_Presentation}\p{Ideographic}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;
/** A longer cell pushes its own row out of line, and leaves the others narrow. */
const MAX_PADDED_WIDTH = 80;

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...text.replace(ZERO_WIDTH, "").replace(DOUBLE_WIDTH, "  ")].length;
}

/** The lines of a table with aligned columns, its titles first. No cell is cut short. */
export function tableLines(columns: readonly Column[], rows: readonly (readonly string[])[]): string[] {
  const cells = [columns.map(({ title }) => title), ...rows].map((row) => row.map(printable));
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
