export type Cell = string | number | null;

/** A spreadsheet would run a cell that starts like this as a formula. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r]/u;
/** These would act on a terminal that shows the file. Line feeds and tabs only move the cursor. */
const CONTROL = /(?![\n\t])\p{Cc}/gu;

/** Most text is written as it is. Whether it is depends on nothing but its first character, and on which others it has. */
export const isPlain = (text: string): boolean => /^[/\w][ !#-+\--:<-~]*$/.test(text);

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
