import type { Settings } from "../base/settings.js";
import { SHAPE_OF_COLUMN, SHAPES, visitorIn } from "./addresses.js";
import type { Batch } from "./batch.js";
import type { Field } from "./field-map.js";
import { Kernel, MAX_ROWS } from "./kernel.js";
import { type ColumnName, type ColumnType, isText, type TableName, TABLES } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";
import { inMs, NumberValues, TextValues } from "./values.js";

type Value = string | number | boolean | null | undefined;

const ORIGIN = /^(?:http|ws)s?:\/\/(?:[^/?@]*@)?(\[[^\]/]+\]|[^/?:]+)(?::(\d+))?(?=[/?]|$)/i;

/** Checks the values that a format finds, stores them by column, and hands them over in batches. */
export class BatchBuilder {
  /** The rows that have ended. Values go to the one after them. */
  length = 0;
  readonly #types: Partial<Record<ColumnName, ColumnType>>;
  readonly #columns = new Map<ColumnName, NumberValues | TextValues>();
  /** Scanned fields that have no column. They become JSON only if `extra` is asked for. */
  readonly #extras = new Map<Field, TextValues>();
  #examples: unknown[] = [];

  constructor(
    readonly table: TableName,
    private readonly sink: { rows(batch: Batch): void },
    private readonly settings: Settings,
  ) {
    this.#types = TABLES[table];
  }

  /** Stores a value, and returns whether it fits its column. A missing or empty one does not. */
  set(column: ColumnName, value: Value, unit?: Field["unit"]): boolean {
    if (value === undefined || value === null || value === "") return false;
    const values = this.#valuesOf(column);
    if (values instanceof NumberValues) return values.set(this.length, value, unit);
    if (typeof value === "string") values.strings[this.length] = value;
    return typeof value === "string";
  }

  /** The same, for a value that is written as a field map says. An address, a host or a user must look like one. */
  put({ column, unit, spelling }: Omit<Field, "name">, value: Value): boolean {
    const shape = SHAPE_OF_COLUMN[column];
    if (shape && typeof value === "string") return this.set(column, SHAPES[shape](value));
    if (!spelling || typeof value !== "string") return this.set(column, value, unit);
    if (spelling === "plusForSpace") return this.set(column, value.includes(" ") ? value : value.replaceAll("+", " "));
    if (spelling === "url") value = this.#withoutOrigin(value);
    const mark = value.indexOf("?");
    if (mark >= 0 && this.textOf("query") === undefined) this.set("query", value.slice(mark + 1));
    return this.set(column, mark < 0 ? value : value.slice(0, mark)) || mark === 0;
  }

  /** Like `set`, for text that lies in the kernel's input. The spans of one column must not overlap. */
  setSpan(column: ColumnName, start: number, end: number): boolean {
    const { spans } = this.#valuesOf(column) as TextValues;
    spans[2 * this.length] = start;
    spans[2 * this.length + 1] = end;
    return end > start;
  }

  /** Keeps a value that has no column, or does not fit its own, in the JSON object `extra`. */
  addExtra(name: string, value: string | undefined): void {
    if (isReason(name)) this.set("reason", value);
    this.set("extra", withMember(this.textOf("extra"), name, value));
  }

  textOf(column: ColumnName): string | undefined {
    return (this.#columns.get(column) as TextValues | undefined)?.at(this.length);
  }

  numberOf(column: ColumnName, row: number = this.length): number {
    return (this.#columns.get(column) as NumberValues | undefined)?.cells[row] ?? NaN;
  }

  /** What a column's values must be, for a message. */
  ruleOf(column: ColumnName): string {
    const values = this.#valuesOf(column);
    return values instanceof NumberValues ? values.rule : "text";
  }

  unset(column: ColumnName): void {
    this.#columns.get(column)?.clear(this.length, this.length + 1);
  }

  dropRow(): void {
    for (const column of this.#columns.keys()) this.unset(column);
  }

  /**
   * Fills in what follows from the row's values, and returns whether it is an error.
   * @param example See `Batch.examples`.
   */
  endRow(example?: unknown): boolean {
    const isError = this.table === "web_requests" ? this.#endWebRow() : this.#endTelemetryRow(example);
    if (++this.length === MAX_ROWS) this.flush();
    return isError;
  }

  /**
   * Takes the web requests that a scanner has left in the kernel, and returns which of them are errors.
   * @param fields What each field of the scanner's rows is; nothing for one that it ignores.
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
    const [statuses, isError] = [cellsOf("status").subarray(this.length), cellsOf("isError").subarray(this.length)];
    for (let row = 0; row < rows; row++) {
      isError[row] = Number(statuses[row]! >= this.settings.minErrorStatus);
      if (isError[row]) errors.push(row);
    }
    if ((this.length += rows) === MAX_ROWS) this.flush();
    return errors;
  }

  /** Hands over the rows. It must be called before the kernel's input changes. */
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
    this.#columns.set(column, (values = isText(type) ? new TextValues() : new NumberValues(column, type)));
    return values;
  }

  /** The host and port of a URL go to their columns, unless other fields have filled those. */
  #withoutOrigin(url: string): string {
    const [origin, host, port] = ORIGIN.exec(url) ?? [];
    if (!origin) return url;
    if (this.textOf("host") === undefined) this.put({ column: "host" }, host);
    if (Number.isNaN(this.numberOf("serverPort"))) this.set("serverPort", port);
    return url[origin.length] === "/" ? url.slice(origin.length) : `/${url.slice(origin.length)}`;
  }

  #endWebRow(): boolean {
    if (Number.isNaN(this.numberOf("isError")))
      this.set("isError", this.numberOf("status") >= this.settings.minErrorStatus);
    return this.numberOf("isError") === 1;
  }

  #endTelemetryRow(example: unknown): boolean {
    this.#examples.push(example);
    if (this.#types.weight && Number.isNaN(this.numberOf("weight"))) this.set("weight", 1);
    // The record's own verdict outranks its status: functions that are not HTTP succeed with status 0.
    const code = Number.isNaN(this.numberOf("success")) ? this.textOf("resultCode") : undefined;
    if (code && /^\d{1,3}$/.test(code)) this.set("success", Number(code) < this.settings.minErrorStatus);
    return this.table === "exceptions" || this.numberOf("success") === 0;
  }

  #textColumn(column: ColumnName): TextColumn | undefined {
    const text = (this.#columns.get(column) as TextValues | undefined)?.column(this.length);
    const chains = column === "clientIp" && this.settings.trustForwardedFor && this.#textColumn("forwardedFor");
    if (chains) return StringColumn.of(this.length, (row) => visitorIn(chains.at(row)) ?? text?.at(row));
    const reasons = column === "reason" && [...this.#extras].find(([{ name }]) => isReason(name))?.[1];
    if (reasons) return StringColumn.of(this.length, (row) => reasons.at(row) ?? text?.at(row));
    if (column !== "extra" || this.#extras.size === 0) return text;
    const extras = [...this.#extras];
    return StringColumn.of(this.length, (row) =>
      extras.reduce((json, [{ name }, values]) => withMember(json, name, values.at(row)), text?.at(row) ?? undefined),
    );
  }
}

/** The first release had HTTPERR's reason in `extra`, so it stays there as well as in its column. */
const isReason = (name: string): boolean => name === "s-reason";

function withMember(json: string | undefined, name: string, value: string | undefined): string | undefined {
  return value ? `${json ? `${json.slice(0, -1)},` : "{"}${JSON.stringify(name)}:${JSON.stringify(value)}}` : json;
}
