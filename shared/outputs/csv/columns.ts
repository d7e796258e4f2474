// Builds the bytes of a CSV file column by column for files.ts, without making a string for each cell. Columns live in
// scratch memory, the pool of temporary arrays in rows/scratch.ts, so these functions must be called inside
// `withScratch`. Compared with joining strings, this saves 2.5% of the CPU time of `analyze` on one 200 MB day of IIS
// logs, and 4% on 30 days of 1 MB each.
import { viewOf } from "../../base/bytes.js";
import { collectGarbageBefore } from "../../base/garbage.js";
import { compiled } from "../../rows/compiled.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { dirtyScratch, inScratch, outOfScratch, scratch } from "../../rows/scratch.js";
import { copyIdsToScratch, findDistinct, translate } from "../../summary/ids.js";
import { type Cell, csvCell, isPlain } from "./cell.js";
import * as plain from "./csv.loops.js";

const loops = compiled(plain);

/** The cells of one column, already escaped. The cell of row r is `bytes` from `starts[r]` up to `ends[r]`. */
export interface Column {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Returns a CSV file whose headings are the keys of `columns`. The result stays valid after `withScratch` ends. */
export const buildCsv = (columns: Readonly<Record<string, Column>>): Uint8Array =>
  outOfScratch(joinColumns(Object.values(columns), `${Object.keys(columns).join(",")}\n`, "\n"));

/** Returns `heading` followed by a line for each row, in which the cells are separated by commas. */
function joinColumns(columns: readonly Column[], heading: string, lineEnd: string): Uint8Array {
  const rows = columns[0]!.starts.length;
  const next = scratch(Int32Array, rows);
  for (const { starts, ends } of columns) loops.addCellLengths(next, rows, starts, ends);
  const length = loops.layOutLines(next, rows, Buffer.byteLength(heading));
  collectGarbageBefore(length);
  const text = dirtyScratch(Uint8Array, length);
  text.set(Buffer.from(heading));
  for (const [index, { bytes, starts, ends }] of columns.entries()) {
    const separator = index + 1 < columns.length ? "," : lineEnd;
    loops.placeCells(viewOf(text), next, rows, viewOf(bytes), starts, ends, separator.charCodeAt(0));
  }
  return text;
}

/** Finds the cells in `bytes`, where each ends with a NUL byte. An escaped cell never contains one. */
function splitCells(bytes: Uint8Array, rows: number): Column {
  const [starts, ends] = [dirtyScratch(Int32Array, rows), dirtyScratch(Int32Array, rows)];
  loops.findCells(starts, ends, rows, bytes);
  return { bytes, starts, ends };
}

/** Returns a column of cells that are escaped already. */
const escapedColumn = (cells: readonly string[]): Column =>
  splitCells(inScratch<Uint8Array>(Buffer.from(`${cells.join("\0")}\0`)), cells.length);

/** Returns a column of any values, each escaped by `csvCell`. */
export const textColumn = (cells: readonly Cell[]): Column => escapedColumn(cells.map(csvCell));

/** Returns a column of numbers, in which NaN is an empty cell. `spell` is called once for each distinct number. */
export function numberColumn(numbers: Float64Array, spell: (number: number) => string = String): Column {
  const ids = dirtyScratch(Int32Array, numbers.length);
  const { bytes, starts, ends } = escapedColumn(
    findDistinct(ids, numbers).map((it) => (Number.isNaN(it) ? "" : spell(it))),
  );
  return { bytes, starts: translate(copyIdsToScratch(ids), starts), ends: translate(ids, ends) };
}

/**
 * Returns a column of ISO 8601 times in UTC, given milliseconds since 1970. Each distinct day's midnight is formatted
 * once and copied to its rows, and the time of day is then written over its zeros.
 */
export function timeColumn(times: Float64Array): Column {
  const rows = times.length;
  const days = dirtyScratch(Float64Array, rows);
  loops.findDays(days, rows, inScratch(times));
  const midnights = numberColumn(days, (day) => new Date(day).toISOString());
  const column = splitCells(joinColumns([midnights], "", "\0"), rows);
  loops.writeTimesOfDay(column.bytes, column.ends, rows, inScratch(times));
  return column;
}

/**
 * Says for each byte where it may stand in a cell that needs no escaping: 2 anywhere, 1 anywhere but at the start, and
 * 0 nowhere.
 */
const PLACES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return Number(isPlain(character)) + Number(isPlain(`a${character}`));
});

/**
 * Returns a column with one value from the key of each group (the log rows that share some values, such as a URI and a
 * status). A key is `count` values joined by NUL, and `index` says which to take. Values that need no escaping, as most
 * do, are copied straight from the bytes of `keys`.
 * @param cellOf Returns the value of a group. It is called only for the values that may need escaping.
 */
export function keyColumn(
  keys: Dictionary,
  groups: Int32Array,
  { index, count }: { readonly index: number; readonly count: number },
  cellOf: (group: number) => Cell,
): Column {
  const rows = groups.length;
  const [starts, ends] = [dirtyScratch(Int32Array, rows), dirtyScratch(Int32Array, rows)];
  const unusual = dirtyScratch(Int32Array, rows);
  const bytes = inScratch<Uint8Array>(keys.entries.contents());
  loops.findValues(
    starts,
    ends,
    rows,
    inScratch(groups),
    bytes,
    inScratch(keys.offsets),
    count - index - 1,
    Number(index === 0),
  );
  const others = unusual.subarray(0, loops.findUnusualCells(unusual, starts, ends, rows, bytes, inScratch(PLACES)));
  if (others.length === 0) return { bytes, starts, ends };

  const spelled = textColumn(Array.from(others, (row) => cellOf(groups[row]!)));
  others.forEach((row, at) => {
    starts[row] = bytes.length + spelled.starts[at]!;
    ends[row] = bytes.length + spelled.ends[at]!;
  });
  return { bytes: inScratch<Uint8Array>(Buffer.concat([bytes, spelled.bytes])), starts, ends };
}
