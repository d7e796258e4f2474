// Writes JSON for embedding in the report's HTML, and rounds its numbers to keep the page small.

/**
 * Returns JSON that is safe inside a script element. Every `<` is escaped, so no text can close the element or open a
 * comment.
 */
export function embeddedJson(value: unknown): string {
  return JSON.stringify(value).replaceAll("<", "\\u003c");
}

/** Returns the number of bytes that a value takes in the page. */
export function embeddedBytes(value: unknown): number {
  return Buffer.byteLength(embeddedJson(value));
}

/** Rounds away digits that the page would never show: to two decimals from 10 upwards, and to four below that. */
export function roundFigure(value: number): number {
  if (Number.isInteger(value)) return value;
  const scale = value >= 10 ? 100 : 1e4;
  return Math.round(value * scale) / scale;
}

/** Rounds a duration in milliseconds as `roundFigure` does, but to a whole number from 100 upwards. */
export function roundMs(ms: number | null): number | null {
  if (ms === null) return null;
  return ms >= 100 ? Math.round(ms) : roundFigure(ms);
}
