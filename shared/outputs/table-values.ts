// What the files of one table get of a batch. It is worked out once, however many days the batch has.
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
import type { Text, TextIds } from "./parquet/text-chunk.js";

/** A dictionary this large that has saved next to nothing never will. */
const TRIAL_BYTES = 1 << 17;
/** Also keeps ids under the 24 bits that their packing allows. */
const MAX_DICTIONARY_BYTES = 1 << 22;

type ValuesOf = (batch: Batch) => ColumnValues;

export class TableValues {
  readonly #columns: ValuesOf[];

  constructor(columns: TableColumns, source: string, settings: Settings) {
    this.#columns = columnsOf(columns.table).map(({ name, type }) => {
      if (!isText(type)) return numbersOf(name);
      if (name === "source") return constantText(source);
      if (name === "record") return (batch) => publishableText(batch, name, settings);
      return columns.isDerived(name) ? derivedText(columns.get(name)) : loggedText(name, columns, settings);
    });
  }

  /** In the order of the table's columns. They may lie in scratch memory. */
  of(batch: Batch): ColumnValues[] {
    return this.#columns.map((valuesOf) => valuesOf(batch));
  }
}

function numbersOf(name: ColumnName): ValuesOf {
  return (batch) => {
    const numbers = batch.numbers(name);
    return numbers ? collapseIfConstant(numbers) : NaN;
  };
}

function constantText(text: string): ValuesOf {
  const texts = Dictionary.withEmptyText();
  const ids = { ids: texts.idOfText(text), texts };
  return () => ids;
}

function derivedText(column: CodedColumn): ValuesOf {
  const coder = new TextCoder(column);
  return (batch) => coder.idsOf(batch) ?? spelledOut(column.idOfEach(rowsOf(batch)), column.texts);
}

function spelledOut(ids: Int32Array, texts: Dictionary): Text {
  return {
    appendTo: (list, start, end) =>
      ids.subarray(start, end).map((id) => {
        if (id === 0) return -1;
        list.appendFrom(texts.entries.view, texts.startOf(id) - 4, texts.startOf(id) + texts.lengthOf(id));
        return 0;
      }),
  };
}

function loggedText(name: ColumnName, columns: TableColumns, settings: Settings): ValuesOf {
  let coder: TextCoder | undefined;
  return (batch) => {
    const logged = batch.text(name);
    const text = publishableText({ ...batch, text: () => logged }, name, settings);
    if (!text) return undefined;
    // The summaries have looked up what they group by, but as it was logged.
    coder ??= new TextCoder(text === logged ? columns.ifCoded(name) : undefined);
    return coder.idsOf(batch, text) ?? text;
  };
}

/** Gives ids for as long as values repeat: those of a coded column, or without one its own. */
class TextCoder {
  #texts: Dictionary | undefined;
  #rows = 0;

  constructor(private readonly coded: CodedColumn | undefined) {
    this.#texts = coded?.texts ?? Dictionary.withEmptyText();
  }

  idsOf(batch: Batch, text?: TextColumn): TextIds | undefined {
    const texts = this.#texts;
    if (!texts) return undefined;
    const { length } = batch;
    const ids = this.coded?.idsOf(rowsOf(batch)) ?? idsIn(texts, text!, length);
    this.#rows += length;
    const bytes = texts.entries.length;
    if (bytes >= TRIAL_BYTES && (bytes >= MAX_DICTIONARY_BYTES || texts.size >= 0.9 * this.#rows))
      this.#texts = undefined;
    return { ids, texts };
  }
}

/** A copy, since the next column's ids will take their place. */
function idsIn(texts: Dictionary, text: TextColumn, length: number): ArrayOrConstant<Int32Array> {
  const ids = dirtyScratch(Int32Array, length);
  ids.set(text.idsIn(texts, 0, length).subarray(0, length));
  return collapseIfConstant(ids);
}
