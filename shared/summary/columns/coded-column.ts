// Defines `CodedColumn`, a dictionary-encoded column: it gives each row the integer id of its value. Summaries group
// rows by these ids, and the Parquet writer stores them. table-columns.ts builds the columns that a table needs.
//
// "Scratch memory" holds temporary arrays, which are freed when the enclosing `withScratch` returns.
import { DAY_MS, MINUTE_MS, startOfDay } from "../../base/calendar.js";
import { Dictionary } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import { dirtyScratch, withScratch } from "../../rows/scratch.js";
import type { ColumnName } from "../../rows/tables.js";
import { findDistinct, findPeriods, idLoops, translate } from "../ids.js";
import type { Ids, Rows } from "../rows.js";
import type { LoggedText } from "./logged-text.js";

/**
 * Computes a column's ids. It either fills `ids` and returns undefined, or returns the one id that all the rows have.
 */
type Fill = (rows: Rows, ids: Int32Array, texts: Dictionary) => number | undefined;

/**
 * The texts "0" to "1439", shared by all columns from `ofPeriods`, which number the minutes or hours of a day. A
 * period's id is its number plus one.
 */
let periodTexts: Dictionary | undefined;

/**
 * A rule for computing the id of each row's value, with the dictionary (`texts`) that the ids refer to. Id 0 is a
 * missing value. Ids stay valid for a whole segment (a piece of a log that is parsed as one unit), so anything that is
 * derived from a value is computed only once.
 */
export class CodedColumn {
  private constructor(
    private readonly fill: Fill,
    readonly texts = Dictionary.withEmptyText(),
  ) {}

  /** Returns each row's id in scratch memory (see rows/scratch.ts), or one id for all. `rows` must not be empty. */
  idsOf(rows: Rows): Ids {
    const ids = dirtyScratch(Int32Array, rows.length);
    const common = withScratch(() => this.#fill(rows, ids));
    return common ?? ids;
  }

  /** Returns the ids as `idsOf` does, but always as an array. */
  idOfEach(rows: Rows): Int32Array {
    const ids = this.idsOf(rows);
    return typeof ids === "number" ? dirtyScratch(Int32Array, rows.length).fill(ids) : ids;
  }

  /** Runs `fill`. If the dictionary then has nothing but the empty text, every row must be missing. */
  #fill(rows: Rows, ids: Int32Array): number | undefined {
    const common = this.fill(rows, ids, this.texts);
    return this.texts.size === 1 ? 0 : common;
  }

  /** Returns a column with the values of one of the log's text columns. */
  static ofText(logged: LoggedText): CodedColumn {
    return new CodedColumn((rows, ids) => {
      const found = rows.ids(logged);
      if (typeof found === "number") return Math.max(0, found);
      ids.set(found);
      idLoops.zeroForNull(ids, ids.length);
      return undefined;
    }, logged.texts);
  }

  /** Returns a column with the values of a numeric column, such as the status, as decimal text. */
  static ofNumbers(column: ColumnName): CodedColumn {
    return new CodedColumn((rows, ids, texts) => {
      const idOf = (value: number): number => (Number.isNaN(value) ? 0 : texts.idOfText(String(value)));
      const numbers = rows.numbers(column);
      if (typeof numbers === "number") return idOf(numbers);
      translate(ids, Int32Array.from(findDistinct(ids, numbers), idOf));
      return undefined;
    });
  }

  /**
   * Returns a column with each row's time since midnight, in whole periods of `periodMs`. The rows must all be of one
   * day.
   */
  static ofPeriods(periodMs: number): CodedColumn {
    periodTexts ??= Dictionary.withEmptyText();
    while (periodTexts.size <= DAY_MS / MINUTE_MS) periodTexts.idOfText(String(periodTexts.size - 1));
    return new CodedColumn((rows, ids) => {
      const times = rows.numbers("time");
      if (typeof times === "number") return 1 + Math.floor((times - startOfDay(times)) / periodMs);
      findPeriods(ids, times, periodMs, 1);
      return undefined;
    }, periodTexts);
  }

  /** Returns a column that has the same text in every row. */
  static constant(text: string | undefined): CodedColumn {
    return new CodedColumn((_rows, _ids, texts) => texts.idOfText(text ?? ""));
  }

  /** Returns a column with each row's first value that is not missing among `columns`, like SQL's COALESCE. */
  static firstOf(...columns: CodedColumn[]): CodedColumn {
    const texts = Dictionary.withEmptyText();
    // Re-encode every column into one shared dictionary, so that their ids can be mixed.
    const choices = columns.map((column) => column.#derived((text) => text, texts));
    return new CodedColumn((rows, ids) => {
      let isEmpty = true;
      for (const choice of choices) {
        const theirs = isEmpty ? ids : dirtyScratch(Int32Array, ids.length);
        const common = choice.#fill(rows, theirs);
        if (common === 0) continue;
        if (isEmpty && common !== undefined) return common;
        if (!isEmpty) idLoops.fillGaps(ids, ids.length, common === undefined ? theirs : theirs.fill(common));
        isEmpty = false;
        if (!ids.includes(0)) break;
      }
      return isEmpty ? 0 : undefined;
    }, texts);
  }

  /** Returns a column with `derive` applied to each distinct value, once. Missing values stay missing. */
  map(derive: (text: string) => string | undefined): CodedColumn {
    return this.#derived((text) => text && derive(text));
  }

  /** Returns a column that has `text` in the rows where this one is missing, and is missing in all the others. */
  whereMissing(text: string): CodedColumn {
    return this.#derived((own) => (own ? undefined : text));
  }

  /**
   * Returns a column with `derive` applied once to each distinct value, including the missing one as "".
   * @param into The dictionary for the results. By default it is a new one.
   */
  #derived(derive: (text: string) => string | undefined, into?: Dictionary): CodedColumn {
    // `derivedIds` maps the first `count` ids of this column to those of the new one. It grows as new values appear.
    let derivedIds = new Int32Array(0);
    let count = 0;
    return new CodedColumn((rows, ids, texts) => {
      const common = this.#fill(rows, ids);
      const own = this.texts;
      derivedIds = withRoomFor(derivedIds, own.size);
      for (const text of own.textsFrom(count)) {
        const derived = derive(text);
        if (!derived) derivedIds[count] = 0;
        else if (derived === text) derivedIds[count] = texts.idOfEntry(own, count);
        else derivedIds[count] = texts.idOfText(derived);
        count++;
      }
      if (common !== undefined) return derivedIds[common];
      translate(ids, derivedIds.subarray(0, count));
      return undefined;
    }, into);
  }
}
