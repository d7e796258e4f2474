// Turns JSON records into rows of the right tables. The readers of JSON logs and of query results both pass their
// records to `RecordRows`.
//
// A record's "kind" says which table it goes to, and which of its values fills each column. A "batch" holds parsed rows
// of one table, stored by column. The "sink" is the object that receives the rows, rejected lines and warnings.
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import { BatchBuilder } from "../../rows/builder.js";
import type { TableName } from "../../rows/tables.js";
import { Rejection, type Sink } from "../format.js";
import { kindOf, OTHER } from "./kinds/kind-of.js";
import type { RecordKind, TelemetryKind } from "./kinds/mapping.js";
import { WebMembers, type WebKind } from "./kinds/web.js";
import { type JsonRecord, ParsedRecord } from "./record.js";
import { timeOf } from "./time.js";

/**
 * The result of adding a record: "error" if it gave a row that is an error, such as a failed request, and else "row".
 */
export type Outcome = "row" | "error" | Rejection;

/** Returns the parsed record for schema inference, or undefined if it adds nothing new. See `Batch.examples`. */
export type ExampleProvider = (table: TableName, time: number) => unknown;

const NO_WEIGHT = "the query left out itemCount, so a sampled request counts once and not by its weight";

/** Builds rows from records, with one batch for each table. */
export class RecordRows {
  readonly #builders = new Map<TableName, BatchBuilder>();

  constructor(
    private readonly sink: Sink,
    private readonly settings: Settings,
  ) {}

  /** Adds the rows of one record, or returns a rejection. By default the kind is detected from the record. */
  add(record: JsonRecord, getExample: ExampleProvider, kind: RecordKind = kindOf(record)): Outcome {
    if (record.has("TableName")) record = withoutNones(record);
    if (kind.table === "web_requests") return this.#addRequest(kind, record, getExample);
    const time = timeOf(record);
    return time instanceof Rejection ? time : this.#addTelemetry(kind, record, time, getExample);
  }

  /** Sends all rows that have been added to the sink. */
  flush(): void {
    for (const builder of this.#builders.values()) builder.flush();
  }

  #addRequest(kind: WebKind, record: JsonRecord, getExample: ExampleProvider): Outcome {
    const members = new WebMembers(record, kind.within, this.sink);
    const time = kind.timeOf?.(members) ?? timeOf(record);
    if (time instanceof Rejection) return time;
    if (kind.alsoGoesToOther) this.#addTelemetry(OTHER, record, time, getExample);
    if (kind.isRequest?.(members) === false) {
      return kind.alsoGoesToOther
        ? "row"
        : new Rejection(`the ${kind.name} record has no readable request in its properties`);
    }
    const row = this.#builderOf("web_requests");
    row.set("time", time);
    kind.fill(row, members);
    return row.endRow() ? "error" : "row";
  }

  #addTelemetry(kind: TelemetryKind, record: JsonRecord, time: number, getExample: ExampleProvider): Outcome {
    const row = this.#builderOf(kind.table);
    const items = kind.itemsOf?.(record) ?? [record];
    // Each item's row gets the whole record's text in the column `record`, so the total grows with the square of the
    // item count. Past the limit, only the first row gets it.
    const isTooWide = items.length > 1 && record.text.length * items.length > LIMITS.jsonRecordCharacters;
    if (isTooWide) this.sink.warn("of a record with very many items, only the first row has `record`");
    const example = getExample(kind.table, time);
    let isError = false;
    for (const item of items) {
      row.set("time", time);
      kind.fill(row, item);
      if (items.length === 1) record.putText(row);
      else if (!isTooWide || item === items[0]) row.set("record", record.text);
      // Requests without a sampling weight may be undercounted if a query left that column out. A record with `time`
      // comes from Azure's own export, which leaves out no column, so it needs no warning.
      if (kind.table === "requests" && Number.isNaN(row.numberOf("weight")) && !record.has("time")) {
        this.sink.warn(NO_WEIGHT);
      }
      isError = row.endRow(example) || isError;
    }
    return isError ? "error" : "row";
  }

  #builderOf(table: TableName): BatchBuilder {
    let builder = this.#builders.get(table);
    if (!builder) this.#builders.set(table, (builder = new BatchBuilder(table, this.sink, this.settings)));
    return builder;
  }
}

/**
 * Removes the members whose value is "None". `az monitor log-analytics query` prints null that way, and its records are
 * recognised by the `TableName` that it adds.
 */
const withoutNones = ({ object, text }: JsonRecord): JsonRecord =>
  new ParsedRecord(Object.fromEntries(Object.entries(object).filter(([, value]) => value !== "None")), text);
