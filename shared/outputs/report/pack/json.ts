/** JSON that is safe inside a script element: with no `<`, nothing in it can close the element or open a comment. */
export function embeddedJson(value: unknown): string {
  return JSON.stringify(value).replaceAll("<", "\\u003c");
}

export function embeddedBytes(value: unknown): number {
  return Buffer.byteLength(embeddedJson(value));
}

/** Drops digits that the page would never show. */
export function short(value: number): number {
  if (Number.isInteger(value)) return value;
  const scale = value >= 10 ? 100 : 1e4;
  return Math.round(value * scale) / scale;
}

export function shortMs(ms: number | null): number | null {
  return ms === null ? null : ms >= 100 ? Math.round(ms) : short(ms);
}
