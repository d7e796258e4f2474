const MAX_LENGTH = 40;

/** The last text of each length that was all ASCII. */
const recent = Array.from({ length: MAX_LENGTH + 1 }, () => "");

/** Decodes UTF-8. A label is mostly that of the record before, and comparing takes a small part of the time. */
export function textOf(bytes: Buffer, start: number, end: number): string {
  const length = end - start;
  if (length > MAX_LENGTH) return bytes.toString("utf8", start, end);
  const known = recent[length]!;
  let same = 0;
  while (same < known.length && known.charCodeAt(same) === bytes[start + same]) same++;
  if (same === length) return known;
  const text = bytes.toString("utf8", start, end);
  if (text.length === length) recent[length] = text;
  return text;
}
