// The measures of a large table, kept in their stored form. Most are small whole numbers, which take one byte there
// and eight in an array. They are unpacked only for the span of a call, into scratch memory.
import { dirtyScratch, inScratch, kept, withScratch } from "../../rows/scratch.js";
import { WireReader, WireWriter } from "../wire.js";
import { MEASURES } from "./measures.js";

/** A table with fewer groups has under 2 MB of measures, and is quicker to use with them unpacked. */
export const FEWEST_GROUPS_PACKED = 1 << 15;
/** Reading the measures of one group unpacks this many. */
const GROUPS_IN_PAGE = 1 << 10;
const NUMBERS_IN_PAGE = GROUPS_IN_PAGE * MEASURES;

/** The measures of each group, side by side: as they are, or packed. */
export type Measures = Float64Array | PackedMeasures;

interface PackedMeasures {
  /** How many numbers there are. */
  readonly length: number;
  readonly pages: readonly Uint8Array[];
}

const isWorthPacking = (length: number): boolean => length >= FEWEST_GROUPS_PACKED * MEASURES;

/** Returns the measures in a form that outlasts scratch memory. */
export function keepMeasures(values: Float64Array): Measures {
  if (!isWorthPacking(values.length)) return kept(values);
  const pages: Uint8Array[] = [];
  for (let start = 0; start < values.length; start += NUMBERS_IN_PAGE) {
    pages.push(packPage(values.subarray(start, start + NUMBERS_IN_PAGE)));
  }
  return { length: values.length, pages };
}

/** Calls `visit` with the measures of consecutive groups until all have been seen. They are valid during the call. */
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
