// Formats numbers, sizes and lists for the messages of the command line.

/**
 * Formats a number with commas between the thousands. `toLocaleString` is avoided, because its first call takes longer
 * than reading a small log.
 */
export function formatNumber(value: number, decimals = 0): string {
  return value.toFixed(decimals).replace(/^-?\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

/** Formats an amount with its noun, in the singular or the plural: "1 file", "1,200 files". */
export function countOf(amount: number, noun: string, plural = `${noun}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? noun : plural}`;
}

/** Formats a size in decimal units: "12 B", "3.4 MB". */
export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${formatNumber(bytes / 1000 ** power, power > 0 ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

const MAX_LISTED = 10;

/** Sorts the names, joins the first few with commas, and says how many more there are. */
export function listSome(names: readonly string[]): string {
  const more = names.length - MAX_LISTED;
  return names.toSorted().slice(0, MAX_LISTED).join(", ") + (more > 0 ? ` and ${formatNumber(more)} more` : "");
}
