// Interprets the columns of a Log Analytics or Application Insights query result, for query-csv.ts and query-json.ts.
// Each row is converted to the JSON record that an export would hold, and is then read like any JSON record.
//
// A "kind" is one type of record, such as a request, with the column names that it is read from. A "label" is a column,
// such as `Type`, whose value names the kind.
import { LIMITS } from "../../base/limits.js";
import { UnreadableError } from "../../input/unreadable.js";
import { Rejection } from "../format.js";
import { kindByColumns, kindOf, LABELS } from "../json/kinds/kind-of.js";
import type { RecordKind, TelemetryKind } from "../json/kinds/mapping.js";
import { QUERY_ROW_KINDS } from "../json/kinds/query-rows.js";
import { WORKSPACE_KINDS } from "../json/kinds/workspace.js";
import type { RecordRows } from "../json/record-rows.js";
import { ParsedRecord } from "../json/record.js";
import { isDeeperThan, type JsonObject, tryParse, withLongIntegersAsText } from "../json/values.js";
import { createHeadingLookup } from "./cells.js";

const TIME_COLUMNS = ["timestamp", "TimeGenerated"];

/** Matches the column names that KQL's `summarize` and `make-series` generate, such as `count_` and `avg_duration`. */
const AGGREGATE = /^(count_|countif_|Count$|(d?count|sum|avg|min|max|percentiles?|list|set)_[A-Za-z]\w*(?<!_[sdbgt])$)/;

/** Creates a function that restores a retyped heading, such as `Result Code`, to the name that these kinds use. */
function createRespeller(kinds: Record<string, TelemetryKind>, ...others: string[]): (heading: string) => string {
  const names = [...Object.values(kinds).flatMap(({ paths }) => paths), ...others];
  return createHeadingLookup(names.map((name) => [name, name]));
}

/**
 * The functions that restore headings to Application Insights' classic column names, and to a workspace's. The two sets
 * differ mostly in case, so both are tried. Only the right one yields a known time column, `timestamp` or
 * `TimeGenerated`.
 */
const RESPELLERS = [
  createRespeller(QUERY_ROW_KINDS, "timestamp", "itemType"),
  createRespeller(WORKSPACE_KINDS, "TimeGenerated", "Type", "Category"),
];

/** Returns the columns for a header. If the headings cannot be read as written, their standard spellings are tried. */
export function columnsForHeadings(headings: readonly string[]): QueryColumns {
  const asWritten = new QueryColumns(headings);
  const respelled = asWritten.fault ? RESPELLERS.map((spelling) => new QueryColumns(headings.map(spelling))) : [];
  return respelled.find(({ fault }) => !fault) ?? asWritten;
}

/** The columns of one query result, which convert its rows to records. */
export class QueryColumns {
  /** The position of the time column, or -1. */
  readonly time: number;
  /** The reason why rows with these columns cannot be read, or undefined if they can. */
  readonly fault: string | undefined;
  /** Each column's name as a JSON key with its colon. */
  readonly #keys: readonly string[];
  readonly #kind: RecordKind | undefined;

  constructor(readonly names: readonly string[]) {
    this.time = names.findIndex((name) => TIME_COLUMNS.includes(name));
    this.#keys = names.map((name) => `${JSON.stringify(name)}:`);
    this.#kind = kindByColumns((name) => names.includes(name));
    const hasLabel = LABELS.some(({ path }) => names.includes(path));
    if (names.length > LIMITS.columns) this.fault = `it has more than the limit of ${LIMITS.columns} columns`;
    else if (names.some((name) => AGGREGATE.test(name))) {
      this.fault = "it is a query's summary, and not the records; export them without summarize";
    } else if (this.time < 0) this.fault = "the query's result has no column timestamp or TimeGenerated";
    else if (!hasLabel && !this.#kind) {
      this.fault = "its columns are those of no web log and no telemetry; in a query, keep itemType or Type";
    }
  }

  /** Throws an UnreadableError if rows with these columns cannot be read. */
  check(): void {
    if (this.fault) throw new UnreadableError(this.fault);
  }

  /**
   * Adds one row. Returns a rejection if the row cannot be read, the record's JSON text if the row is an error such as
   * a failed request, and undefined for any other row.
   * @param values The JSON text of each cell, or undefined for an empty cell.
   */
  addRow(values: readonly (string | undefined)[], rows: RecordRows): string | Rejection | undefined {
    if (this.fault) return new Rejection(this.fault);
    const members = values.flatMap((value, position) => (value === undefined ? [] : this.#keys[position] + value));
    const text = `{${members.join(",")}}`;
    const parsed = JSON.parse(text) as unknown;
    const record = new ParsedRecord(withLongIntegersAsText(text, parsed) as JsonObject, text);
    const outcome = rows.add(record, () => parsed, kindOf(record, this.#kind));
    return outcome === "error" ? text : outcome === "row" ? undefined : outcome;
  }
}

/** The columns of KQL's type `dynamic`. Their cells arrive as text, and are turned back into objects or arrays. */
const DYNAMIC_COLUMNS = ["customDimensions", "customMeasurements", "details", "Properties", "Measurements", "Details"];

/** Returns a cell as JSON text, or undefined if it is empty. Outside the dynamic columns, a cell is always a string. */
export function cellToJson(text: string, column: string): string | undefined {
  if (text === "") return undefined;
  const value = DYNAMIC_COLUMNS.includes(column) && /^[{[]/.test(text) ? tryParse(text) : undefined;
  const isDynamic = value !== undefined && !isDeeperThan(value, LIMITS.jsonDepth - 1);
  return isDynamic ? text.replace(/[\r\n]/g, " ") : JSON.stringify(text);
}
