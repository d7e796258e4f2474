import { dirtyScratch, inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import { WireReader, WireWriter } from "../wire.js";
import { type KeyColumn, layOut, type Layout, sliceLoops as loops } from "./layout.js";
import { ANSWERED, FAILED, MEASURE_COUNT, NOT_FOUND, REQUESTS } from "./measures.js";

/** A stored measure stays in its bytes until it is asked for: a baseline needs few of them. */
type Measure = Float64Array | Uint8Array | undefined;

/** Sums of one day's rows, by cell and five minutes. A cell is one value of each key. It never changes. */
export class SliceTable implements Layout {
  readonly cells: Layout["cells"];
  readonly starts: Int32Array;
  readonly bins: Uint16Array;
  readonly #measures: Measure[];
  #zeros: Float64Array | undefined;

  constructor(layout: Layout, measures: Measure[]) {
    ({ cells: this.cells, starts: this.starts, bins: this.bins } = layout);
    this.#measures = measures;
  }

  /** A value for each entry, or nothing if all are zero. */
  measure(index: number): Float64Array | undefined {
    const measure = this.#measures[index];
    if (!(measure instanceof Uint8Array)) return measure;
    return (this.#measures[index] = new WireReader(measure).numbers(this.bins.length));
  }

  /** The same with zeros for nothing, which keeps a hot loop free of tests. */
  values(index: number): Float64Array {
    return this.measure(index) ?? (this.#zeros ??= new Float64Array(this.bins.length));
  }

  static sum(parts: readonly SliceTable[], limits: readonly number[]): SliceTable {
    return withScratch(() => SliceTable.#sum(parts, limits));
  }

  static #sum(parts: readonly SliceTable[], limits: readonly number[]): SliceTable {
    const offsets = [0];
    for (const part of parts) offsets.push(offsets.at(-1)! + part.bins.length);
    const length = offsets.at(-1)!;
    /** Calls `work` with one measure of each part that has it, and where the part's entries lie among those of all. */
    const forEachPart = (index: number, work: (values: Float64Array, from: number, to: number) => void): void =>
      parts.forEach((part, at) => {
        const values = part.measure(index);
        if (values) withScratch(() => work(inScratch(values), offsets[at]!, offsets[at + 1]!));
      });
    const totalOf = (index: number): number => {
      let total = 0;
      forEachPart(index, (values) => (total += loops.totalOf(values, values.length)));
      return total;
    };

    const keys = limits.map((_, key) => keyColumnOf(parts, key, length));
    const bins = dirtyScratch(Int32Array, length);
    parts.forEach((part, at) => bins.set(part.bins, offsets[at]));
    const importance = scratch(Float64Array, length);
    importanceOfOutcomes(totalOf(ANSWERED), totalOf(FAILED)).forEach((each, outcome) =>
      forEachPart(outcome, (values, from, to) =>
        loops.addScaled(importance.subarray(from, to), values, to - from, each),
      ),
    );
    const placed = layOut(keys, bins, importance, limits);
    const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
      if (!parts.some((part) => part.measure(index))) return undefined;
      return withScratch(() => {
        const sums = scratch(Float64Array, placed.bins.length);
        forEachPart(index, (values, from, to) =>
          loops.addByIndex(sums, placed.entryOfRow.subarray(from, to), to - from, values),
        );
        return kept(sums);
      });
    });
    return new SliceTable(placed, measures);
  }

  write(writer: WireWriter): void {
    writer.bytes(Buffer.from(JSON.stringify(this.cells)));
    writer.bytes(this.starts);
    writer.bytes(this.bins);
    for (const measure of this.#measures) {
      writer.bytes(measure instanceof Float64Array ? bytesOf(measure) : (measure ?? new Uint8Array()));
    }
  }

  /** It keeps the reader's bytes. */
  static read(reader: WireReader): SliceTable {
    const cells = JSON.parse(reader.bytes().toString()) as string[][];
    const layout = { cells, starts: new Int32Array(reader.aligned()), bins: new Uint16Array(reader.aligned()) };
    const measures = Array.from({ length: MEASURE_COUNT }, () => reader.bytes());
    return new SliceTable(
      layout,
      measures.map((bytes) => (bytes.length > 0 ? bytes : undefined)),
    );
  }
}

/**
 * The importance of one request, by its outcome. All failures weigh as much as all answers, so that a rare route is
 * kept when it breaks. A 404 has none, so that a scan pushes no route out.
 */
export function importanceOfOutcomes(answered: number, failed: number): number[] {
  const ofOutcome = REQUESTS.map((outcome): number => (outcome === NOT_FOUND ? 0 : 1));
  ofOutcome[FAILED] = Math.max(1, answered / Math.max(1, failed));
  return ofOutcome;
}

function keyColumnOf(parts: readonly SliceTable[], key: number, length: number): KeyColumn {
  const idOfText = new Map<string, number>();
  const ids = scratch(Int32Array, length);
  let at = 0;
  for (const { cells, starts, bins } of parts) {
    for (let cell = 0; cell < cells.length; cell++) {
      const text = cells[cell]![key]!;
      let id = idOfText.get(text);
      if (id === undefined) idOfText.set(text, (id = idOfText.size));
      if (id > 0) ids.fill(id, at + starts[cell]!, at + starts[cell + 1]!);
    }
    at += bins.length;
  }
  const texts = [...idOfText.keys()];
  return { ids, size: texts.length, textOf: (id) => texts[id]! };
}

function bytesOf(values: Float64Array): Uint8Array {
  const writer = new WireWriter();
  if (values.some((value) => value !== 0)) writer.numbers(values);
  return writer.finish();
}
