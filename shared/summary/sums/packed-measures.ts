// Saves memory by keeping the measures of a large table (each group's totals; see measures.ts) packed, in their stored
// encoding. Most are small whole numbers, which take one byte when packed and eight in an array. sums.ts, figures.ts
// and `GroupTable` read them through this file, which unpacks them temporarily into scratch memory (see
// rows/scratch.ts).
//
// A "group" is one result row of a GROUP BY. "Scratch memory" holds temporary arrays, which are freed when the
// enclosing `withScratch` returns.
import { dirtyScratch, inScratch, outOfScratch, withScratch } from "../../rows/scratch.js";
import { WireReader, WireWriter } from "../wire.js";
import { MEASURES } from "./measures.js";

/**
 * The number of groups from which a table is packed. A smaller one has under 2 MB of measures, and is faster unpacked.
 */
export const FEWEST_GROUPS_PACKED = 1 << 15;
/** The number of groups that are packed together as a page. Reading one group unpacks its whole page. */
const GROUPS_IN_PAGE = 1 << 10;
const NUMBERS_IN_PAGE = GROUPS_IN_PAGE * MEASURES;

/** The measures of all the groups of a table, either as a plain array or packed. */
export type Measures = Float64Array | PackedMeasures;

interface PackedMeasures {
  /** The number of values when unpacked. */
  readonly length: number;
  readonly pages: readonly Uint8Array[];
}

const isWorthPacking = (length: number): boolean => length >= FEWEST_GROUPS_PACKED * MEASURES;

/** Returns the measures in a form that stays valid outside scratch memory, packed if they are many. */
export function keepMeasures(values: Float64Array): Measures {
  if (!isWorthPacking(values.length)) return outOfScratch(values);
  const pages: Uint8Array[] = [];
  for (let start = 0; start < values.length; start += NUMBERS_IN_PAGE) {
    pages.push(packPage(values.subarray(start, start + NUMBERS_IN_PAGE)));
  }
  return { length: values.length, pages };
}

/**
 * Calls `visit` with the measures of each page, or once with all if unpacked. `values` is valid only during the call.
 */
export function forEachPage(measures: Measures, visit: (values: Float64Array, firstGroup: number) => void): void {
  if (measures instanceof Float64Array) return withScratch(() => visit(inScratch(measures), 0));
  for (let page = 0; page < measures.pages.length; page++) {
    withScratch(() => visit(unpackPage(measures, page), page * GROUPS_IN_PAGE));
  }
}

/** Returns all the measures as an array, which may lie in scratch memory and must not be changed. */
export function unpackMeasures(measures: Measures): Float64Array {
  if (measures instanceof Float64Array) return measures;
  const all = dirtyScratch(Float64Array, measures.length);
  forEachPage(measures, (values, firstGroup) => all.set(values, firstGroup * MEASURES));
  return all;
}

/** Returns the measures of one group, which must not be changed. */
export function measuresOfGroup(measures: Measures, group: number): Float64Array {
  if (measures instanceof Float64Array) return measures.subarray(group * MEASURES, (group + 1) * MEASURES);
  const start = (group % GROUPS_IN_PAGE) * MEASURES;
  return withScratch(() => unpackPage(measures, Math.floor(group / GROUPS_IN_PAGE)).slice(start, start + MEASURES));
}

/** Writes the measures of `groups` groups. The bytes are the same whether or not they are packed. */
export function writeMeasures(writer: WireWriter, measures: Measures, groups: number): void {
  if (measures instanceof Float64Array) writer.numbers(measures.subarray(0, groups * MEASURES));
  else writer.pieces.push(...measures.pages);
}

/** Reads the measures of `groups` groups, and leaves them packed if they are many. */
export function readMeasures(reader: WireReader, groups: number): Measures {
  const length = groups * MEASURES;
  if (!isWorthPacking(length)) return reader.numbers(length);
  const pages: Uint8Array[] = [];
  for (let start = 0; start < length; start += NUMBERS_IN_PAGE) {
    pages.push(reader.copyOfNumbers(Math.min(NUMBERS_IN_PAGE, length - start)));
  }
  return { length, pages };
}

function packPage(values: Float64Array): Uint8Array {
  const writer = new WireWriter();
  writer.numbers(values);
  return writer.pieces.length === 1 ? writer.pieces[0]! : writer.finish();
}

function unpackPage({ length, pages }: PackedMeasures, page: number): Float64Array {
  const values = dirtyScratch(Float64Array, Math.min(NUMBERS_IN_PAGE, length - page * NUMBERS_IN_PAGE));
  new WireReader(pages[page]!).numbersInto(values);
  return values;
}
