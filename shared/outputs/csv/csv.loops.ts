// The loops over rows with which columns.ts builds CSV files. The build also compiles them to WebAssembly (see
// rows/compiled.ts). Throughout, the cell of row r is the bytes from `starts[r]` up to `ends[r]`.
import { type int, toInt } from "../../base/int.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../base/calendar.js";

/** Fills `starts` and `ends` for cells that lie one after another in `bytes`, each ending with a NUL byte. */
export function findCells(starts: Int32Array, ends: Int32Array, rows: int, bytes: Uint8Array): void {
  for (let row = 0, at = 0; row < rows; row++) {
    starts[row] = at;
    while (bytes[at] !== 0) at++;
    ends[row] = at++;
  }
}

/**
 * Fills `starts` and `ends` with the position of one value in each row's key. Row r has key number `groups[r]`, and key
 * k starts at `offsets[k]` in `keys`. A key is a four-byte length followed by values joined by NUL. Keys are split from
 * the end, since the first value may itself contain NUL.
 * @param after The number of values that follow the wanted one.
 * @param isFirst 1 if the wanted value is the key's first, and otherwise 0.
 */
export function findValues(
  starts: Int32Array,
  ends: Int32Array,
  rows: int,
  groups: Int32Array,
  keys: Uint8Array,
  offsets: Int32Array,
  after: int,
  isFirst: int,
): void {
  for (let row = 0; row < rows; row++) {
    const start = offsets[groups[row]!]! + 4;
    let end = offsets[groups[row]! + 1]!;
    for (let skipped = 0; skipped < after && end > start; skipped++) end = startOfValue(keys, start, end) - 1;
    starts[row] = isFirst ? start : startOfValue(keys, start, end);
    ends[row] = end < starts[row]! ? starts[row]! : end;
  }
}

/** Returns the position after the last NUL byte before `end`, or `start` if there is none. */
function startOfValue(keys: Uint8Array, start: int, end: int): int {
  while (end > start && keys[end - 1] !== 0) end--;
  return end;
}

// The values in `places`, the table that `findUnusualCells` indexes by byte. A `MAY_FOLLOW` byte needs no escaping
// unless it starts the cell, and a `MAY_START` byte never needs it.
const MAY_FOLLOW = 1;
const MAY_START = 2;

/** Lists in `unusual` the rows whose cell may need escaping, according to `places`, and returns how many there are. */
export function findUnusualCells(
  unusual: Int32Array,
  starts: Int32Array,
  ends: Int32Array,
  rows: int,
  bytes: Uint8Array,
  places: Uint8Array,
): int {
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const end = ends[row]!;
    let at = starts[row]!;
    if (at < end && places[bytes[at]!] === MAY_START) while (at < end && places[bytes[at]!]! >= MAY_FOLLOW) at++;
    if (at < end) unusual[count++] = row;
  }
  return count;
}

/** Fills `days` with the midnight in UTC that starts each time's day. Both are in milliseconds since 1970. */
export function findDays(days: Float64Array, rows: int, times: Float64Array): void {
  for (let row = 0; row < rows; row++) days[row] = Math.floor(times[row]! / DAY_MS) * DAY_MS;
}

/** Writes each row's time of day into its cell, which must hold that day's midnight as `toISOString` formats it. */
export function writeTimesOfDay(bytes: Uint8Array, ends: Int32Array, rows: int, times: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    const ms = times[row]! - Math.floor(times[row]! / DAY_MS) * DAY_MS;
    const end = ends[row]!;
    /** The cell ends in `00:00:00.000Z`. The offsets are where its hours, minutes, seconds and milliseconds end. */
    writeDigits(bytes, end - 11, toInt(ms / HOUR_MS));
    writeDigits(bytes, end - 8, toInt(ms / MINUTE_MS) % 60);
    writeDigits(bytes, end - 5, toInt(ms / 1000) % 60);
    writeDigits(bytes, end - 1, toInt(ms) % 1000);
  }
}

/** Writes a number's decimal digits over "0" characters, with the last digit just before `end`. */
function writeDigits(bytes: Uint8Array, end: int, value: int): void {
  for (let at = end - 1; value > 0; at--, value = toInt(value / 10.0)) bytes[at]! += value % 10;
}

/** Adds each cell's length, and one for the separator after it, to the length of its line. */
export function addCellLengths(lengths: Int32Array, rows: int, starts: Int32Array, ends: Int32Array): void {
  for (let row = 0; row < rows; row++) lengths[row]! += ends[row]! - starts[row]! + 1;
}

/** Replaces each line's length with its position, counting from `start`, and returns the end of the last line. */
export function layOutLines(lengths: Int32Array, rows: int, start: int): int {
  for (let row = 0; row < rows; row++) {
    const length = lengths[row]!;
    lengths[row] = start;
    start += length;
  }
  return start;
}

/**
 * Copies one column's cells into `text`, each followed by `separator`. `next` holds the position at which each line
 * continues, and is advanced.
 */
export function placeCells(
  text: DataView,
  next: Int32Array,
  rows: int,
  bytes: DataView,
  starts: Int32Array,
  ends: Int32Array,
  separator: int,
): void {
  for (let row = 0; row < rows; row++) {
    const end = ends[row]!;
    let from = starts[row]!;
    let to = next[row]!;
    for (; from + 4 <= end; from += 4, to += 4) text.setInt32(to, bytes.getInt32(from, true), true);
    while (from < end) text.setUint8(to++, bytes.getUint8(from++));
    text.setUint8(to, separator);
    next[row] = to + 1;
  }
}
