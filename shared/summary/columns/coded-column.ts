import { DAY_MS, MINUTE_MS, startOfDay } from "../../base/calendar.js";
import { Dictionary } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import { dirtyScratch, giveBack, withScratch } from "../../rows/scratch.js";
import type { ColumnName } from "../../rows/tables.js";
import { findDistinct, findPeriods, idLoops, translate } from "../ids.js";
import type { Ids, Rows } from "../rows.js";
import type { LoggedText } from "./logged-text.js";

/** Fills in the ids, or returns the one that all rows have. */
type Fill = (rows: Rows, ids: Int32Array, texts: Dictionary) => number | undefined;

/** From "0" on, so that a period's id is its number plus one. */
let periodTexts: Dictionary | undefined;

/**
 * A column in which each distinct value has an id, for a whole segment. 0 is a missing value. Rows are grouped by
 * these ids, and whatever follows from a value is worked out once.
 */
export class CodedColumn {
  private constructor(
    private readonly fill: Fill,
    readonly texts = Dictionary.withEmptyText(),
  ) {}

  /** In scratch memory. There must be rows. */
  idsOf(rows: Rows): Ids {
    const ids = dirtyScratch(Int32Array, rows.length);
    const common = withScratch(() => this.#fill(rows, ids));
    if (common !== undefined) giveBack(ids);
    return common ?? ids;
  }

  /** The same, with a place for each row even if all have one id. */
  idOfEach(rows: Rows): Int32Array {
    const ids = this.idsOf(rows);
    return typeof ids === "number" ? dirtyScratch(Int32Array, rows.length).fill(ids) : ids;
  }

  #fill(rows: Rows, ids: Int32Array): number | undefined {
    const common = this.fill(rows, ids, this.texts);
    return this.texts.size === 1 ? 0 : common;
  }

  static ofText(logged: LoggedText): CodedColumn {
    return new CodedColumn((rows, ids) => {
      const found = rows.ids(logged);
      if (typeof found === "number") return Math.max(0, found);
      ids.set(found);
      idLoops.zeroForNull(ids, ids.length);
      return undefined;
    }, logged.texts);
  }

  static ofNumbers(column: ColumnName): CodedColumn {
    return new CodedColumn((rows, ids, texts) => {
      const idOf = (value: number): number => (Number.isNaN(value) ? 0 : texts.idOfText(String(value)));
      const numbers = rows.numbers(column);
      if (typeof numbers === "number") return idOf(numbers);
      translate(ids, Int32Array.from(findDistinct(ids, numbers), idOf));
      return undefined;
    });
  }

  /** The period of its day that each row is in, counted from 0. The rows must be of one day. */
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

  static constant(text: string | undefined): CodedColumn {
    return new CodedColumn((_rows, _ids, texts) => texts.idOfText(text ?? ""));
  }

  /** Each row has its value from the first of these that has one. */
  static firstOf(...columns: CodedColumn[]): CodedColumn {
    const texts = Dictionary.withEmptyText();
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

  /** `derive` is called once for each distinct value. */
  map(derive: (text: string) => string | undefined): CodedColumn {
    return this.#derived((text) => text && derive(text));
  }

  /** Has `text` in the rows where this column has nothing, and nothing in the others. */
  whereMissing(text: string): CodedColumn {
    return this.#derived((own) => (own ? undefined : text));
  }

  /** `derive` also gets the missing value, as the empty text. */
  #derived(derive: (text: string) => string | undefined, into?: Dictionary): CodedColumn {
    let derivedIds = new Int32Array(0);
    let count = 0;
    return new CodedColumn((rows, ids, texts) => {
      const common = this.#fill(rows, ids);
      const own = this.texts;
      derivedIds = withRoomFor(derivedIds, own.size);
      for (const text of own.textsFrom(count)) {
        const derived = derive(text);
        derivedIds[count] = !derived ? 0 : derived === text ? texts.idOfEntry(own, count) : texts.idOfText(derived);
        count++;
      }
      if (common !== undefined) return derivedIds[common];
      translate(ids, derivedIds.subarray(0, count));
      return undefined;
    }, into);
  }
}
