// The columns of a query's result, in CSV or in JSON. Each row becomes the JSON record that an export would hold.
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
import { byLetters } from "./cells.js";

const TIME_COLUMNS = ["timestamp", "TimeGenerated"];

/** The names that `summarize` and `make-series` give. */
const AGGREGATE = /^(count_|countif_|Count$|(d?count|sum|avg|min|max|percentiles?|list|set)_[A-Za-z]\w*(?<!_[sdbgt])$)/;

function spellingOf(kinds: Record<string, TelemetryKind>, ...others: string[]): (heading: string) => string {
  const names = [...Object.values(kinds).flatMap(({ paths }) => paths), ...others];
  return byLetters(names.map((name) => [name, name]));
}

/** The classic names and those of a workspace differ mostly by case, so the column of times tells which are meant. */
const SPELLINGS = [
  spellingOf(QUERY_ROW_KINDS, "timestamp", "itemType"),
  spellingOf(WORKSPACE_KINDS, "TimeGenerated", "Type", "Category"),
];

/** The columns as they are headed or, if those cannot be read, as they were before someone retyped them. */
export function columnsHeaded(headings: readonly string[]): QueryColumns {
  const asWritten = new QueryColumns(headings);
  const respelled = asWritten.fault ? SPELLINGS.map((spelling) => new QueryColumns(headings.map(spelling))) : [];
  return respelled.find(({ fault }) => !fault) ?? asWritten;
}

export class QueryColumns {
  readonly time: number;
  /** Why the rows cannot be read, if they cannot. */
  readonly fault: string | undefined;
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

  check(): void {
    if (this.fault) throw new UnreadableError(this.fault);
  }

  /**
   * Returns the record's text if it is an error.
   * @param values The JSON of each cell, or nothing for an empty one.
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

/** These come as text, and become objects again. Any other column is text, also where that is JSON. */
const DYNAMIC_COLUMNS = ["customDimensions", "customMeasurements", "details", "Properties", "Measurements", "Details"];

export function jsonOfCell(text: string, column: string): string | undefined {
  if (text === "") return undefined;
  const value = DYNAMIC_COLUMNS.includes(column) && /^[{[]/.test(text) ? tryParse(text) : undefined;
  const isDynamic = value !== undefined && !isDeeperThan(value, LIMITS.jsonDepth - 1);
  return isDynamic ? text.replace(/[\r\n]/g, " ") : JSON.stringify(text);
}
