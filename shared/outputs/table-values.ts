// Converts a batch of parsed rows into the column values that the Parquet writer takes, with the privacy settings
// applied. Text is passed as dictionary ids while its values repeat. `TableFiles` converts each batch once, however
// many days' files the rows go to.
//
// A "batch" holds parsed rows of one table, stored by column. A "dictionary" numbers the distinct values of a column.
// Once it is "given up", the column is passed as plain text. A `CodedColumn` is a column whose ids the summaries (the
// aggregated counts) compute anyway.
import type { Settings } from "../base/settings.js";
import type { Batch } from "../rows/batch.js";
import { type ArrayOrConstant, collapseIfConstant } from "../rows/column-buffer.js";
import { Dictionary } from "../rows/dictionary.js";
import { publishableText } from "../rows/privacy.js";
import { dirtyScratch } from "../rows/scratch.js";
import { type ColumnName, columnsOf, isText } from "../rows/tables.js";
import type { TextColumn } from "../rows/text-column.js";
import type { CodedColumn } from "../summary/columns/coded-column.js";
import type { TableColumns } from "../summary/columns/table-columns.js";
import { rowsOf } from "../summary/rows.js";
import type { ColumnValues } from "./parquet/parquet-file.js";
import type { TextValues, TextIds } from "./parquet/text-chunk.js";

/** The size that a dictionary must reach before it can be given up for having too few repeats. */
const TRIAL_BYTES = 1 << 17;
/** A dictionary is given up when this share of the rows has distinct values, because it then saves almost nothing. */
const MAX_DISTINCT_SHARE = 0.9;
/**
 * The size at which a dictionary is always given up. This also keeps ids within the 24 bits that the Parquet writer can
 * pack.
 */
const MAX_DICTIONARY_BYTES = 1 << 22;

/** Returns the values of one column of a batch. */
type ColumnReader = (batch: Batch) => ColumnValues;

/** Converts the batches of one table. It keeps the dictionaries of the text columns from batch to batch. */
export class TableValues {
  readonly #columns: ColumnReader[];

  constructor(columns: TableColumns, source: string, settings: Settings) {
    this.#columns = columnsOf(columns.table).map(({ name, type }) => {
      if (!isText(type)) return numberReader(name);
      if (name === "source") return constantTextReader(source);
      if (name === "record") return (batch) => publishableText(batch, name, settings);
      return columns.isDerived(name) ? derivedTextReader(columns.get(name)) : loggedTextReader(name, columns, settings);
    });
  }

  /** Returns the values of each of the table's columns, in order. They may be in scratch memory (rows/scratch.ts). */
  of(batch: Batch): ColumnValues[] {
    return this.#columns.map((readColumn) => readColumn(batch));
  }
}

function numberReader(name: ColumnName): ColumnReader {
  return (batch) => {
    const numbers = batch.numbers(name);
    return numbers ? collapseIfConstant(numbers) : NaN;
  };
}

function constantTextReader(text: string): ColumnReader {
  const texts = Dictionary.withEmptyText();
  const ids = { ids: texts.idOfText(text), texts };
  return () => ids;
}

/** Returns the reader of a column that is computed from others, such as the route. */
function derivedTextReader(column: CodedColumn): ColumnReader {
  const coder = new TextCoder(column);
  return (batch) => coder.idsOf(batch) ?? decodeIds(column.idOfEach(rowsOf(batch)), column.texts);
}

/** Turns ids back into plain text, for a derived column whose dictionary has been given up. Id 0 is null. */
function decodeIds(ids: Int32Array, texts: Dictionary): TextValues {
  return {
    appendTo: (list, start, end) =>
      ids.subarray(start, end).map((id) => {
        if (id === 0) return -1;
        // Copy the entry with the four bytes of length before it, which is also how Parquet stores plain text.
        list.appendFrom(texts.entries.view, texts.startOf(id) - 4, texts.startOf(id) + texts.lengthOf(id));
        return 0;
      }),
  };
}

/** Returns the reader of a text column that comes from the log. */
function loggedTextReader(name: ColumnName, columns: TableColumns, settings: Settings): ColumnReader {
  let coder: TextCoder | undefined;
  return (batch) => {
    const logged = batch.text(name);
    const text = publishableText({ ...batch, text: () => logged }, name, settings);
    if (!text) return undefined;
    // Reuse the ids that the summaries have looked up, unless a privacy setting has changed the logged text.
    coder ??= new TextCoder(text === logged ? columns.ifCoded(name) : undefined);
    return coder.idsOf(batch, text) ?? text;
  };
}

/**
 * Dictionary-encodes a text column for as long as that pays off. It uses the ids of the given `CodedColumn`, or keeps a
 * dictionary of its own if there is none.
 */
class TextCoder {
  /** The dictionary, or undefined once it has been given up. */
  #texts: Dictionary | undefined;
  #rows = 0;

  constructor(private readonly coded: CodedColumn | undefined) {
    this.#texts = coded?.texts ?? Dictionary.withEmptyText();
  }

  /** Returns the ids of a batch, or undefined if the dictionary is given up. `text` is required without `coded`. */
  idsOf(batch: Batch, text?: TextColumn): TextIds | undefined {
    const texts = this.#texts;
    if (!texts) return undefined;
    const { length } = batch;
    const ids = this.coded?.idsOf(rowsOf(batch)) ?? lookUpIds(texts, text!, length);
    this.#rows += length;
    const bytes = texts.entries.length;
    const rarelyRepeats = bytes >= TRIAL_BYTES && texts.size >= MAX_DISTINCT_SHARE * this.#rows;
    if (rarelyRepeats || bytes >= MAX_DICTIONARY_BYTES) this.#texts = undefined;
    return { ids, texts };
  }
}

/** Returns the id of each row's text in `texts`. The ids are copied, since the next look-up would overwrite them. */
function lookUpIds(texts: Dictionary, text: TextColumn, length: number): ArrayOrConstant<Int32Array> {
  const ids = dirtyScratch(Int32Array, length);
  ids.set(text.idsIn(texts, 0, length).subarray(0, length));
  return collapseIfConstant(ids);
}
