// Rows wait here until a segment ends, so that each breakdown is summed in one go, with no text in the processor's cache.
import { CHUNK_BYTES, chunkOf, recycle } from "../base/buffer-pool.js";
import { areAllEqual } from "../base/bytes.js";
import type { Batch } from "../rows/batch.js";
import type { DayRun } from "../rows/days.js";
import { withRoomFor } from "../rows/growable.js";
import type { ArrayKind } from "../rows/scratch.js";
import type { ColumnName } from "../rows/tables.js";
import type { LoggedText } from "./columns/logged-text.js";
import { DayRows } from "./rows.js";

/** A segment of usual lines has fewer, and the work on this many fits in scratch memory. */
export const MOST_ROWS_HELD = 500_000;
const GROWTH = 8;
/** A column that outgrows this many rows moves to a pooled chunk. */
const FEW_ROWS = 1 << 15;

export class HeldRows {
  length = 0;
  readonly #numbers: Map<ColumnName, HeldColumn<Float64Array>>;
  readonly #ids: Map<LoggedText, HeldColumn<Int32Array>>;
  /** For each day, the start and the end of each stretch of its rows. */
  readonly #stretches = new Map<number, number[]>();

  constructor(numbers: readonly ColumnName[], texts: readonly LoggedText[]) {
    this.#numbers = new Map(numbers.map((name) => [name, new HeldColumn(Float64Array)]));
    this.#ids = new Map(texts.map((text) => [text, new HeldColumn(Int32Array)]));
  }

  append(batch: Batch, runs: readonly DayRun[]): void {
    const [from, to] = [this.length, (this.length += batch.length)];
    for (const [name, held] of this.#numbers) {
      const numbers = batch.numbers(name)?.subarray(0, batch.length) ?? (name === "weight" ? 1 : NaN);
      held.append(typeof numbers !== "number" && areAllEqual(numbers) ? numbers[0]! : numbers, from, to);
    }
    for (const [text, held] of this.#ids) held.append(text.idsIn(batch), from, to);
    for (const { day, start, end } of runs) {
      const stretches = this.#stretches.get(day) ?? this.#stretches.set(day, []).get(day)!;
      if (stretches.at(-1) === from + start) stretches[stretches.length - 1] = from + end;
      else stretches.push(from + start, from + end);
    }
  }

  /** Nothing if the day has none. */
  ofDay(day: number): DayRows | undefined {
    const stretches = this.#stretches.get(day);
    if (!stretches) return undefined;
    const [start, end] = [stretches[0]!, stretches.at(-1)!];
    const numbers = new Map(Array.from(this.#numbers, ([name, held]) => [name, held.between(start, end)]));
    const ids = new Map(Array.from(this.#ids, ([text, held]) => [text, held.between(start, end)]));
    const rows = new DayRows(end - start, numbers, ids);
    return stretches.length === 2 ? rows : rows.select(positionsIn(stretches));
  }

  clear(): void {
    this.length = 0;
    this.#stretches.clear();
    for (const held of [...this.#numbers.values(), ...this.#ids.values()]) held.clear();
  }
}

/** Counted from the start of the first stretch. */
function positionsIn(stretches: readonly number[]): Int32Array {
  let count = 0;
  for (let at = 0; at < stretches.length; at += 2) count += stretches[at + 1]! - stretches[at]!;
  const positions = new Int32Array(count);
  for (let at = 0, next = 0; at < stretches.length; at += 2) {
    for (let row = stretches[at]!; row < stretches[at + 1]!; row++) positions[next++] = row - stretches[0]!;
  }
  return positions;
}

/** It takes no room while all its rows have one value, as most columns of most logs do. */
class HeldColumn<Values extends Int32Array | Float64Array> {
  #common: number | undefined;
  #values: Values;
  #chunk: Buffer | undefined;

  constructor(private readonly Kind: ArrayKind<Values>) {
    this.#values = new Kind(0);
  }

  append(added: Values | number, start: number, end: number): void {
    if (start === 0) this.#common = typeof added === "number" ? added : undefined;
    if (Object.is(added, this.#common)) return;
    if (end > this.#values.length) this.#grow(end);
    if (this.#common !== undefined) this.#values.fill(this.#common, 0, start);
    this.#common = undefined;
    if (typeof added === "number") this.#values.fill(added, start, end);
    else this.#values.set(added, start);
  }

  between(start: number, end: number): Values | number {
    return this.#common ?? (this.#values.subarray(start, end) as Values);
  }

  clear(): void {
    if (this.#chunk) recycle(this.#chunk);
    this.#chunk = undefined;
    this.#values = new this.Kind(0);
  }

  #grow(rows: number): void {
    const { Kind } = this;
    const rowsInChunk = CHUNK_BYTES / Kind.BYTES_PER_ELEMENT;
    const before = this.#values;
    if (rows <= FEW_ROWS) this.#values = new Kind(Math.min(rows * GROWTH, FEW_ROWS));
    else if (rows > rowsInChunk) this.#values = withRoomFor(before, rows);
    else {
      this.#chunk = chunkOf(CHUNK_BYTES);
      this.#values = new Kind(this.#chunk.buffer as ArrayBuffer, this.#chunk.byteOffset, rowsInChunk);
    }
    this.#values.set(before);
  }
}
