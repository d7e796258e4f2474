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

export type Outcome = "row" | "error" | Rejection;

/** Gives a record's entry in `Batch.examples`. */
export type ExampleOf = (table: TableName, time: number) => unknown;

const NO_WEIGHT = "the query left out itemCount, so a sampled request counts once and not by its weight";

/** Makes the rows of records, wherever they were found: in JSON, or in the result of a query. */
export class RecordRows {
  readonly #builders = new Map<TableName, BatchBuilder>();

  constructor(
    private readonly sink: Sink,
    private readonly settings: Settings,
  ) {}

  add(record: JsonRecord, exampleOf: ExampleOf, kind: RecordKind = kindOf(record)): Outcome {
    if (record.has("TableName")) record = withoutNones(record);
    if (kind.table === "web_requests") return this.#addRequest(kind, record, exampleOf);
    const time = timeOf(record);
    return time instanceof Rejection ? time : this.#addTelemetry(kind, record, time, exampleOf);
  }

  flush(): void {
    for (const builder of this.#builders.values()) builder.flush();
  }

  #addRequest(kind: WebKind, record: JsonRecord, exampleOf: ExampleOf): Outcome {
    const members = new WebMembers(record, kind.within, this.sink);
    const time = kind.timeOf?.(members) ?? timeOf(record);
    if (time instanceof Rejection) return time;
    if (kind.isAlsoOther) this.#addTelemetry(OTHER, record, time, exampleOf);
    if (kind.isRequest?.(members) === false) {
      return kind.isAlsoOther
        ? "row"
        : new Rejection(`the ${kind.name} record has no readable request in its properties`);
    }
    const row = this.#builderOf("web_requests");
    row.set("time", time);
    kind.fill(row, members);
    return row.endRow() ? "error" : "row";
  }

  #addTelemetry(kind: TelemetryKind, record: JsonRecord, time: number, exampleOf: ExampleOf): Outcome {
    const row = this.#builderOf(kind.table);
    const items = kind.itemsOf?.(record) ?? [record];
    // Each row has a copy of the text, so the bytes grow with the square of a record's items.
    const isTooWide = items.length > 1 && record.text.length * items.length > LIMITS.jsonRecordCharacters;
    if (isTooWide) this.sink.warn("of a record with very many items, only the first row has `record`");
    const example = exampleOf(kind.table, time);
    let isError = false;
    for (const item of items) {
      row.set("time", time);
      kind.fill(row, item);
      if (items.length === 1) record.putText(row);
      else if (!isTooWide || item === items[0]) row.set("record", record.text);
      // Azure's own exports have `time`, and leave out nothing.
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

/** `az monitor log-analytics query` adds `TableName`, and prints null as Python does. */
const withoutNones = ({ object, text }: JsonRecord): JsonRecord =>
  new ParsedRecord(Object.fromEntries(Object.entries(object).filter(([, value]) => value !== "None")), text);
