// Quotes and escapes one CSV cell, for the result files and the command line's CSV output. Text from logs is written so
// that neither a spreadsheet nor a terminal acts on it.

/** The value of a cell. Null is an empty cell. */
export type Cell = string | number | null;

/** Matches the start of a cell that a spreadsheet would run as a formula. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r]/u;
/** Matches control characters, which a terminal that shows the file would act on. Line feeds and tabs are harmless. */
const CONTROL = /(?![\n\t])\p{Cc}/gu;

/** Returns true for ordinary ASCII text that needs no quotes or escapes, as most text does. */
export const isPlain = (text: string): boolean => /^[/\w][ !#-+\--:<-~]*$/.test(text);

/** Returns a value as CSV text. Control characters become `\xNN`, and a formula gets a leading apostrophe. */
export function csvCell(cell: Cell): string {
  if (cell === null) return "";
  if (typeof cell === "number") return String(cell);
  if (isPlain(cell)) return cell;
  const visible = cell.replace(CONTROL, (c) =>
    c === "\r" ? c : `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  const text = FORMULA.test(visible) ? `'${visible}` : visible;
  // Some spreadsheets split at semicolons and tabs too, which would start a new cell in mid-value.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
