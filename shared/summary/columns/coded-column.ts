import { areAllEqual } from "../../base/bytes.js";
import { DAY_MS, startOfDay } from "../../base/calendar.js";
import type { Batch } from "../../rows/batch.js";
import { Dictionary } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import type { ColumnName } from "../../rows/tables.js";

/** Fills in the ids, or returns the one that all rows have. */
type Fill = (batch: Batch, ids: Int32Array, texts: Dictionary) => number | undefined;

/** Statuses are below it. */
const SMALL_NUMBERS = 1024;

/**
 * A column in which each distinct value has an id, for a whole segment. 0 is a missing value. Rows are grouped by
 * these ids, and whatever follows from a value is worked out once.
 */
export class CodedColumn {
  readonly texts = Dictionary.withEmptyText();
  /** The id that every row so far has had, or -1 if they differ. In most logs, most columns have one. */
  onlyId = -1;
  #batch: Batch | undefined;
  #room = new Int32Array(0);
  #ids = this.#room;

  private constructor(private readonly fill: Fill) {}

  /** The id of each row. Valid until it is asked about another batch. */
  idsOf(batch: Batch): Int32Array {
    if (batch === this.#batch) return this.#ids;
    this.#room = withRoomFor(this.#room, batch.length);
    const ids = (this.#ids = this.#room.subarray(0, batch.length));
    const common = this.fill(batch, ids, this.texts);
    if (common !== undefined) ids.fill(common);
    if (!this.#batch) this.onlyId = ids[0]!;
    if (this.onlyId >= 0 && (ids[0] !== this.onlyId || (common === undefined && !areAllEqual(ids)))) this.onlyId = -1;
    this.#batch = batch;
    return ids;
  }

  static ofText(column: ColumnName): CodedColumn {
    return new CodedColumn((batch, ids, texts) => {
      const found = batch.text(column)?.idsIn(texts, 0, batch.length);
      if (!found) return 0;
      ids.set(found.subarray(0, ids.length));
      if (areAllEqual(ids)) return Math.max(0, ids[0]!);
      // A missing value's -1 becomes 0, without a branch.
      for (let row = 0; row < ids.length; row++) ids[row]! += ids[row]! >>> 31;
      return undefined;
    });
  }

  static ofNumbers(column: ColumnName): CodedColumn {
    const ofSmall = new Int32Array(SMALL_NUMBERS);
    const ofOthers = new Map<number, number>([[NaN, 0]]);
    return new CodedColumn((batch, ids, texts) => {
      const numbers = batch.numbers(column);
      if (!numbers) return 0;
      const distinct = areAllEqual(numbers) ? 1 : ids.length;
      for (let row = 0; row < distinct; row++) {
        const value = numbers[row]!;
        const small = value & (SMALL_NUMBERS - 1);
        if (small === value) {
          ids[row] = ofSmall[small] ||= texts.idOfText(String(small));
          continue;
        }
        if (!ofOthers.has(value)) ofOthers.set(value, texts.idOfText(String(value)));
        ids[row] = ofOthers.get(value)!;
      }
      return distinct === 1 ? ids[0] : undefined;
    });
  }

  /** The period of its day that each row is in, counted from 0. */
  static ofPeriods(periodMs: number): CodedColumn {
    const known = new Int32Array(DAY_MS / periodMs);
    return new CodedColumn((batch, ids, texts) => {
      const times = batch.numbers("time")!;
      for (let row = 0, id = 0, start = -Infinity; row < ids.length; row++) {
        const time = times[row]!;
        if (time < start || time >= start + periodMs) {
          const period = Math.floor((time - startOfDay(time)) / periodMs);
          start = startOfDay(time) + period * periodMs;
          id = known[period] ||= texts.idOfText(String(period));
        }
        ids[row] = id;
      }
      return undefined;
    });
  }

  static constant(text: string | undefined): CodedColumn {
    return new CodedColumn((_batch, _ids, texts) => texts.idOfText(text ?? ""));
  }

  /** Each row has its value from the first of these that has one. */
  static firstOf(...columns: CodedColumn[]): CodedColumn {
    return CodedColumn.#from(columns, (text) => text);
  }

  /** `derive` is called once for each distinct value. */
  map(derive: (text: string) => string | undefined): CodedColumn {
    return CodedColumn.#from([this], derive);
  }

  /** Has `text` in the rows where this column has nothing, and nothing in the others. */
  whereMissing(text: string): CodedColumn {
    return new CodedColumn((batch, ids, texts) => {
      const id = texts.idOfText(text);
      const own = this.idsOf(batch);
      for (let row = 0; row < ids.length; row++) ids[row] = own[row] === 0 ? id : 0;
      return undefined;
    });
  }

  static #from(columns: readonly CodedColumn[], derive: (text: string) => string | undefined): CodedColumn {
    const sources = columns.map((column) => ({ column, derivedIds: [0] }));
    return new CodedColumn((batch, ids, texts) => {
      let isEmpty = true;
      for (const { column, derivedIds } of sources) {
        const theirs = column.idsOf(batch);
        for (let id = derivedIds.length; id < column.texts.size; id++) {
          derivedIds.push(texts.idOfText(derive(column.texts.textOf(id)) ?? ""));
        }
        const common = column.onlyId >= 0 ? derivedIds[column.onlyId]! : texts.size === 1 ? 0 : undefined;
        if (common === 0) continue;
        if (isEmpty && common !== undefined) return common;
        if (isEmpty) translate(ids, theirs, derivedIds);
        else for (let row = 0; row < ids.length; row++) ids[row] ||= derivedIds[theirs[row]!]!;
        isEmpty = false;
        if (sources.length === 1 || !ids.includes(0)) break;
      }
      return isEmpty ? 0 : undefined;
    });
  }
}

function translate(ids: Int32Array, theirs: Int32Array, derivedIds: readonly number[]): void {
  for (let row = 0; row < ids.length; row++) ids[row] = derivedIds[theirs[row]!]!;
}
