// CSV text is made column by column, without a string for each cell. Columns are in scratch memory.
import { viewOf } from "../../base/bytes.js";
import { makeRoomFor } from "../../base/garbage.js";
import { compiled } from "../../rows/compiled.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { dirtyScratch, inScratch, kept, scratch } from "../../rows/scratch.js";
import { copyOf, findDistinct, translate } from "../../summary/ids.js";
import { type Cell, csvCell, isPlain } from "./cell.js";
import * as plain from "./csv.loops.js";

const loops = compiled(plain);

/** Cells as they are written. That of row r is the bytes from `starts[r]` up to `ends[r]`. */
export interface Column {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** @param columns By their headings. */
export const csvOf = (columns: Readonly<Record<string, Column>>): Uint8Array =>
  kept(linesOf(Object.values(columns), `${Object.keys(columns).join(",")}\n`, "\n"));

function linesOf(columns: readonly Column[], heading: string, lineEnd: string): Uint8Array {
  const rows = columns[0]!.starts.length;
  const next = scratch(Int32Array, rows);
  for (const { starts, ends } of columns) loops.addCellLengths(next, rows, starts, ends);
  const length = loops.layOutLines(next, rows, Buffer.byteLength(heading));
  makeRoomFor(length);
  const text = dirtyScratch(Uint8Array, length);
  text.set(Buffer.from(heading));
  for (const [index, { bytes, starts, ends }] of columns.entries()) {
    const separator = index + 1 < columns.length ? "," : lineEnd;
    loops.placeCells(viewOf(text), next, rows, viewOf(bytes), starts, ends, separator.charCodeAt(0));
  }
  return text;
}

/** @param bytes Each cell ends with a NUL, which none can hold. */
function columnIn(bytes: Uint8Array, rows: number): Column {
  const [starts, ends] = [dirtyScratch(Int32Array, rows), dirtyScratch(Int32Array, rows)];
  loops.findCells(starts, ends, rows, bytes);
  return { bytes, starts, ends };
}

const columnOf = (cells: readonly string[]): Column =>
  columnIn(inScratch<Uint8Array>(Buffer.from(`${cells.join("\0")}\0`)), cells.length);

export const textColumn = (cells: readonly Cell[]): Column => columnOf(cells.map(csvCell));

/** NaN is an empty cell. Each distinct number is spelled once. */
export function numberColumn(numbers: Float64Array, spell: (number: number) => string = String): Column {
  const ids = dirtyScratch(Int32Array, numbers.length);
  const { bytes, starts, ends } = columnOf(findDistinct(ids, numbers).map((it) => (Number.isNaN(it) ? "" : spell(it))));
  return { bytes, starts: translate(copyOf(ids), starts), ends: translate(ids, ends) };
}

/** @param times In milliseconds since 1970. */
export function timeColumn(times: Float64Array): Column {
  const rows = times.length;
  const days = dirtyScratch(Float64Array, rows);
  loops.findDays(days, rows, inScratch(times));
  const midnights = numberColumn(days, (day) => new Date(day).toISOString());
  const column = columnIn(linesOf([midnights], "", "\0"), rows);
  loops.writeTimesOfDay(column.bytes, column.ends, rows, inScratch(times));
  return column;
}

/** For each byte: 2 if a cell that is written as it is may start with it, and 1 if it may only follow. */
const PLACES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return Number(isPlain(character)) + Number(isPlain(`a${character}`));
});

/**
 * One of the values in the keys of some groups. Most are copied as they are.
 * @param cellOf Asked for the others.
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
