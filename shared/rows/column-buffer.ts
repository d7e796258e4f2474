// A growable column of numbers that takes no memory while all its rows have the same value, as most columns of most
// logs do. Summaries collect rows in it (summary/held-rows.ts), and so does the Parquet writer for each page.
import { CHUNK_BYTES, allocateChunk, recycle } from "../base/buffer-pool.js";
import { areAllEqual } from "../base/bytes.js";
import { withRoomFor } from "./growable.js";
import { type ArrayKind, dirtyScratch } from "./scratch.js";

/** The values of a column: an array with an item for each row, or a single number that all the rows have. */
export type ArrayOrConstant<Values extends Int32Array | Float64Array> = Values | number;

/** Returns the value that all the items have if there is one, and otherwise the array itself. */
export function collapseIfConstant<Values extends Int32Array | Float64Array>(values: Values): ArrayOrConstant<Values> {
  return Object.is(values[0], values[values.length - 1]) && areAllEqual(values) ? values[0]! : values;
}

/**
 * How a buffer gets more room.
 * - `compact` at most doubles the array. It suits thousands of short buffers, whose unused room adds up.
 * - `pooled` grows in large steps, and then moves to a reusable chunk of base/buffer-pool.ts. It suits a few long
 *   buffers, which are then seldom copied.
 */
export type Growth = "compact" | "pooled";

/** A `pooled` buffer moves to a chunk of the pool when it has more rows than this. */
const MAX_ROWS_OUTSIDE_POOL = 1 << 15;
/** Until it moves to a chunk, a `pooled` buffer reserves this many times the rows that it needs. */
const POOLED_GROWTH_FACTOR = 8;

/** Collects the values of one column. While they are all equal, it stores only that value and the number of rows. */
export class ColumnBuffer<Values extends Int32Array | Float64Array> {
  /** The number of rows in the buffer. */
  length = 0;
  /** The value of all the rows, or undefined once they are stored in `#values`. */
  #constant: number | undefined;
  #values: Values;
  /** The chunk that was taken from the pool, which `release` gives back. */
  #chunk: Buffer | undefined;

  constructor(
    private readonly Kind: ArrayKind<Values>,
    private readonly growth: Growth,
  ) {
    this.#values = new Kind(0);
  }

  /** The size of the buffer's array in bytes, including unused room. */
  get heldBytes(): number {
    return this.#values.byteLength;
  }

  /** Appends the rows of `added` from `start` up to, but not including, `end`. */
  append(added: ArrayOrConstant<Values>, start: number, end: number): void {
    const oldLength = this.length;
    this.length += end - start;
    if (oldLength === 0) this.#constant = typeof added === "number" ? added : undefined;
    if (Object.is(added, this.#constant)) return;

    if (this.length > this.#values.length) this.#grow(this.length);
    // The earlier rows all had one value, and were not stored in the array. Write that value out for each of them.
    if (this.#constant !== undefined) this.#values.fill(this.#constant, 0, oldLength);
    this.#constant = undefined;
    if (typeof added === "number") this.#values.fill(added, oldLength, this.length);
    else this.#values.set(added.subarray(start, end), oldLength);
  }

  /** Returns the rows from `start` up to `end` without copying them. An array is valid until the buffer changes. */
  view(start: number, end: number): ArrayOrConstant<Values> {
    return this.#constant ?? (this.#values.subarray(start, end) as Values);
  }

  /**
   * Empties the buffer and returns its rows as an array in scratch memory (see scratch.ts). If the buffer held only one
   * constant value for all its rows, the array has that single item. The buffer keeps its room for the next rows.
   */
  takeAll(): Values {
    const taken = dirtyScratch(this.Kind, this.#constant === undefined ? this.length : 1);
    if (this.#constant === undefined) taken.set(this.#values.subarray(0, this.length));
    else taken[0] = this.#constant;
    this.length = 0;
    return taken;
  }

  /** Empties the buffer and frees its memory. Arrays that `view` has returned must not be read afterwards. */
  release(): void {
    if (this.#chunk) recycle(this.#chunk);
    this.#chunk = undefined;
    this.#values = new this.Kind(0);
    this.length = 0;
  }

  /** Replaces the array by a copy that has room for at least `rows` rows. */
  #grow(rows: number): void {
    const { Kind } = this;
    const oldValues = this.#values;
    const rowsInChunk = CHUNK_BYTES / Kind.BYTES_PER_ELEMENT;
    if (this.growth === "compact" || rows > rowsInChunk) {
      this.#values = withRoomFor(oldValues, rows);
      return;
    }
    if (rows <= MAX_ROWS_OUTSIDE_POOL) {
      this.#values = new Kind(Math.min(rows * POOLED_GROWTH_FACTOR, MAX_ROWS_OUTSIDE_POOL));
    } else {
      this.#chunk = allocateChunk(CHUNK_BYTES);
      this.#values = new Kind(this.#chunk.buffer as ArrayBuffer, this.#chunk.byteOffset, rowsInChunk);
    }
    this.#values.set(oldValues);
  }
}
