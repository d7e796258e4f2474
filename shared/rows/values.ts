// The storage for one column of the batch that `BatchBuilder` is building, and the checks on its numbers.
//
// A "batch" holds parsed rows of one table, stored by column.
import { LIMITS } from "../base/limits.js";
import type { Notation } from "./field-map.js";
import { Kernel, MAX_ROWS } from "./kernel.js";
import { SpanColumn } from "./span-column.js";
import type { ColumnName, ColumnType } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";

/** The allowed range of numbers, by column or else by type. Any other column takes 0 up to the largest safe integer. */
const RANGES: Partial<Record<ColumnName | ColumnType, { min: number; max: number }>> = {
  status: { min: 0, max: 999 },
  win32Status: { min: -Number.MAX_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER },
  durationMs: { min: 0, max: LIMITS.durationMs },
  weight: { min: Number.MIN_VALUE, max: 1e9 },
  severity: { min: 0, max: 4 },
  int32: { min: 0, max: 2 ** 31 - 1 },
  double: { min: -Number.MAX_VALUE, max: Number.MAX_VALUE },
};

const UNITS_PER_MS = { ms: 1, us: 1e3, ticks: 1e4, ns: 1e6 };

/**
 * Converts a duration to milliseconds. Seconds are rounded to whole nanoseconds first, since 1.001 * 1000 is not
 * exactly 1001 in floating point.
 */
export const inMs = (value: number, unit: NonNullable<Notation["unit"]>): number =>
  unit === "s" ? Math.round(value * 1e9) / 1e6 : value / UNITS_PER_MS[unit];

/** A column of numbers, in which NaN stands for null. */
export class NumberValues {
  readonly cells: Float64Array = new Float64Array(MAX_ROWS).fill(NaN);
  readonly #range: { min: number; max: number };
  readonly #isWhole: boolean;

  constructor(column: ColumnName, type: ColumnType) {
    this.#range = RANGES[column] ?? RANGES[type] ?? { min: 0, max: Number.MAX_SAFE_INTEGER };
    this.#isWhole = type !== "double";
  }

  /** A description of the allowed values, for an error message. */
  get rule(): string {
    return `a ${this.#isWhole ? "whole " : ""}number from ${this.#range.min} to ${this.#range.max}`;
  }

  /** Stores a value if it is a number in the column's range, and returns whether it was. */
  set(row: number, value: string | number | boolean, unit?: Notation["unit"]): boolean {
    if (typeof value === "string" && !(this.#isWhole ? /^-?\d+$/ : /^-?\d+(\.\d+)?$/).test(value)) return false;
    const number = unit ? inMs(Number(value), unit) : Number(value);
    const fits = number >= this.#range.min && number <= this.#range.max && (!this.#isWhole || Number.isInteger(number));
    if (fits) this.cells[row] = number;
    return fits;
  }

  clear(start: number, end: number): void {
    this.cells.fill(NaN, start, end);
  }
}

/**
 * A column of text. Each value is a span (a start and an end in the input of the scanning kernel, see kernel.ts) or,
 * where the format had to decode or compose it, a string.
 */
export class TextValues {
  readonly strings: (string | undefined)[] = [];
  #spans: Int32Array | undefined;

  get spans(): Int32Array {
    return (this.#spans ??= new Int32Array(MAX_ROWS * 2));
  }

  at(row: number): string | undefined {
    return this.strings[row] ?? (this.#spans && new SpanColumn(this.#spans).at(row)) ?? undefined;
  }

  clear(start: number, end: number): void {
    this.strings.length = Math.min(start, this.strings.length);
    this.#spans?.fill(0, 2 * start, 2 * end);
  }

  /**
   * Returns the first `length` rows as a column. If it has both spans and strings, the strings are appended to the
   * kernel's input and become spans too, so that a few of them do not slow the whole column.
   */
  column(length: number): TextColumn {
    const spans = this.#spans;
    if (!spans) return new StringColumn(this.strings);
    for (const [row, text] of this.strings.entries()) {
      if (text === undefined) continue;
      const span = Kernel.shared.append(text);
      if (!span) return StringColumn.of(length, (other) => this.at(other));
      spans.set(span, 2 * row);
    }
    this.strings.length = 0;
    return new SpanColumn(spans);
  }
}
