// The builder through which every format's reader turns the values that it finds into batches of rows (batch.ts). The
// "kernel" is the WebAssembly module that scans log lines (kernel.ts), and a "span" is where a text value lies in its
// input.
//
// A "batch" holds parsed rows of one table, stored by column. A "scanner" is a fast WebAssembly parser that reads only
// lines of the usual form. `extra` is the JSON column for values that have no column of their own.
import type { Settings } from "../base/settings.js";
import { SHAPE_OF_COLUMN, SHAPES } from "./addresses.js";
import type { Batch } from "./batch.js";
import type { Field } from "./field-map.js";
import { Kernel, MAX_ROWS } from "./kernel.js";
import { type ColumnName, type ColumnType, isText, type TableName, TABLES } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";
import { inMs, NumberValues, TextValues } from "./values.js";
import { COLUMN_OF_EXTRA, preferForwardedClient, splitUrl } from "./web-fields.js";

type Value = string | number | boolean | null | undefined;

/**
 * Checks values, stores them by column, and passes them to `sink` in batches. A reader either sets a row's values and
 * calls `endRow`, or adds many rows at once with `addScanned`.
 */
export class BatchBuilder {
  /** The number of finished rows, which is also the index of the current row. */
  length = 0;
  readonly #types: Partial<Record<ColumnName, ColumnType>>;
  readonly #columns = new Map<ColumnName, NumberValues | TextValues>();
  /** The values of scanned fields that have no column. They are turned into JSON only if `extra` is asked for. */
  readonly #extras = new Map<Field, TextValues>();
  #examples: unknown[] = [];

  constructor(
    readonly table: TableName,
    private readonly sink: { rows(batch: Batch): void },
    private readonly settings: Settings,
  ) {
    this.#types = TABLES[table];
  }

  /** Stores a value in the current row. Returns false, and stores nothing, if it is missing, empty or invalid. */
  set(column: ColumnName, value: Value, unit?: Field["unit"]): boolean {
    if (value === undefined || value === null || value === "") return false;
    const values = this.#valuesOf(column);
    if (values instanceof NumberValues) return values.set(this.length, value, unit);
    if (typeof value === "string") values.strings[this.length] = value;
    return typeof value === "string";
  }

  /**
   * Stores a value like `set`, after converting it from the field's unit or spelling. An address, a host or a user must
   * have the right shape. If a path has a query string, that goes to the column `query`, unless the row already has a
   * query.
   */
  put({ column, unit, spelling }: Omit<Field, "name">, value: Value): boolean {
    const shape = SHAPE_OF_COLUMN[column];
    if (shape && typeof value === "string") return this.set(column, SHAPES[shape](value));
    if (!spelling || typeof value !== "string") return this.set(column, value, unit);
    if (spelling === "plusForSpace") return this.set(column, value.includes(" ") ? value : value.replaceAll("+", " "));
    if (spelling === "url") value = this.#storeOrigin(value);
    const mark = value.indexOf("?");
    if (mark >= 0 && this.textOf("query") === undefined) this.set("query", value.slice(mark + 1));
    return this.set(column, mark < 0 ? value : value.slice(0, mark)) || mark === 0;
  }

  /**
   * Stores text that lies in the kernel's input, and returns false if it is empty. A column's spans must not overlap.
   */
  setSpan(column: ColumnName, start: number, end: number): boolean {
    const { spans } = this.#valuesOf(column) as TextValues;
    spans[2 * this.length] = start;
    spans[2 * this.length + 1] = end;
    return end > start;
  }

  /** Keeps a value that has no column, or does not fit its own, in the JSON object `extra`. */
  addExtra(name: string, value: string | undefined): void {
    const column = COLUMN_OF_EXTRA.get(name);
    if (column) this.set(column, value);
    this.set("extra", withMember(this.textOf("extra"), name, value));
  }

  /** Returns the current row's text in a column, or undefined if it has none. */
  textOf(column: ColumnName): string | undefined {
    return (this.#columns.get(column) as TextValues | undefined)?.at(this.length);
  }

  /** Returns a row's number in a column, or NaN if it has none. */
  numberOf(column: ColumnName, row: number = this.length): number {
    return (this.#columns.get(column) as NumberValues | undefined)?.cells[row] ?? NaN;
  }

  /** Describes the values that a column accepts, for an error message. */
  ruleOf(column: ColumnName): string {
    const values = this.#valuesOf(column);
    return values instanceof NumberValues ? values.rule : "text";
  }

  /** Removes the current row's value from a column. */
  unset(column: ColumnName): void {
    this.#columns.get(column)?.clear(this.length, this.length + 1);
  }

  /** Removes all the values of the current row. */
  dropRow(): void {
    for (const column of this.#columns.keys()) this.unset(column);
  }

  /**
   * Finishes the current row: fills in the columns that follow from its values, and returns whether it is an error.
   * @param example See `Batch.examples`.
   */
  endRow(example?: unknown): boolean {
    const isError = this.table === "web_requests" ? this.#endWebRow() : this.#endTelemetryRow(example);
    if (++this.length === MAX_ROWS) this.flush();
    return isError;
  }

  /**
   * Adds the web requests that a scanner has left in the kernel, and returns the indexes among them of the errors.
   * @param fields The field at each position of the scanner's rows, or undefined where the scanner ignores one.
   */
  addScanned(fields: readonly (Field | undefined)[], rows: number): number[] {
    const { cells, times } = Kernel.shared;
    const cellsOf = (column: ColumnName): Float64Array => (this.#valuesOf(column) as NumberValues).cells;
    cellsOf("time").set(times.subarray(0, rows), this.length);
    for (const [position, field] of fields.entries()) {
      if (!field) continue;
      const scanned = cells.subarray(position * MAX_ROWS, position * MAX_ROWS + rows);
      if (field.column === "extra" && !this.#extras.has(field)) this.#extras.set(field, new TextValues());
      const values = this.#extras.get(field) ?? this.#valuesOf(field.column);
      if (field.unit) for (let row = 0; row < rows; row++) scanned[row] = inMs(scanned[row]!, field.unit);
      if (values instanceof NumberValues) values.cells.set(scanned, this.length);
      else values.spans.set(new Int32Array(scanned.buffer, scanned.byteOffset, 2 * rows), 2 * this.length);
    }

    const errors: number[] = [];
    const statuses = cellsOf("status").subarray(this.length);
    const isError = cellsOf("isError").subarray(this.length);
    for (let row = 0; row < rows; row++) {
      isError[row] = Number(statuses[row]! >= this.settings.minErrorStatus);
      if (isError[row]) errors.push(row);
    }
    this.length += rows;
    if (this.length === MAX_ROWS) this.flush();
    return errors;
  }

  /**
   * Passes the finished rows to the sink as one batch. Call it before the kernel's input changes, or the rows' spans
   * would point at other text.
   */
  flush(): void {
    const { table, length } = this;
    if (length === 0) return;
    this.sink.rows({
      table,
      length,
      numbers: (column) => (this.#columns.get(column) as NumberValues | undefined)?.cells.subarray(0, length),
      text: (column) => this.#textColumn(column),
      examples: table === "web_requests" ? undefined : this.#examples,
    });
    for (const values of this.#columns.values()) values.clear(0, length);
    this.#extras.clear();
    this.#examples = [];
    this.length = 0;
  }

  #valuesOf(column: ColumnName): NumberValues | TextValues {
    let values = this.#columns.get(column);
    if (values) return values;
    const type = this.#types[column]!;
    values = isText(type) ? new TextValues() : new NumberValues(column, type);
    this.#columns.set(column, values);
    return values;
  }

  /** Stores a URL's host and port, unless other fields have filled those columns, and returns its path and query. */
  #storeOrigin(url: string): string {
    const parts = splitUrl(url);
    if (!parts) return url;
    const { host, port, pathAndQuery } = parts;
    if (this.textOf("host") === undefined) this.put({ column: "host" }, host);
    if (Number.isNaN(this.numberOf("serverPort"))) this.set("serverPort", port);
    return pathAndQuery;
  }

  #endWebRow(): boolean {
    if (Number.isNaN(this.numberOf("isError")))
      this.set("isError", this.numberOf("status") >= this.settings.minErrorStatus);
    return this.numberOf("isError") === 1;
  }

  #endTelemetryRow(example: unknown): boolean {
    this.#examples.push(example);
    if (this.#types.weight && Number.isNaN(this.numberOf("weight"))) this.set("weight", 1);
    // Derive `success` from the result code only if the record does not state it. The code is less reliable: Azure
    // Functions that are not triggered by HTTP report 0.
    const code = Number.isNaN(this.numberOf("success")) ? this.textOf("resultCode") : undefined;
    if (code && /^\d{1,3}$/.test(code)) this.set("success", Number(code) < this.settings.minErrorStatus);
    return this.table === "exceptions" || this.numberOf("success") === 0;
  }

  /** Builds a text column of the finished rows, including the values that come from other fields (web-fields.ts). */
  #textColumn(column: ColumnName): TextColumn | undefined {
    const text = (this.#columns.get(column) as TextValues | undefined)?.column(this.length);
    const chains = column === "clientIp" && this.settings.trustForwardedFor && this.#textColumn("forwardedFor");
    if (chains) return preferForwardedClient(chains, text, this.length);
    if (this.#extras.size === 0) return text;

    const extras = [...this.#extras];
    const copied = extras.find(([{ name }]) => COLUMN_OF_EXTRA.get(name) === column)?.[1];
    if (copied) return StringColumn.of(this.length, (row) => copied.at(row) ?? text?.at(row));
    if (column !== "extra") return text;
    return StringColumn.of(this.length, (row) =>
      extras.reduce((json, [{ name }, values]) => withMember(json, name, values.at(row)), text?.at(row) ?? undefined),
    );
  }
}

/** Adds a member to the text of a JSON object, or starts an object. An empty value adds nothing. */
function withMember(json: string | undefined, name: string, value: string | undefined): string | undefined {
  return value ? `${json ? `${json.slice(0, -1)},` : "{"}${JSON.stringify(name)}:${JSON.stringify(value)}}` : json;
}
