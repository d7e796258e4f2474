// From batches to summaries.
import { MINUTE_MS, startOfDay } from "../calendar.js";
import type { Batch } from "../columns/batch.js";
import type { ColumnName, TelemetryTable } from "../columns/tables.js";
import { StringColumn, type TextColumn } from "../columns/text-column.js";
import { durationsOf, type Facts, IS_ERROR, IS_SERVER_ERROR } from "./facts.js";
import { failureIdOf } from "./failure-keys.js";
import type { GroupTable } from "./group-table.js";
import type { GroupName, Summary } from "./summary.js";

/** Some rows of a batch, which are all of one day. */
export class Run {
  constructor(
    readonly batch: Batch,
    readonly start: number,
    readonly end: number,
  ) {}

  numbers(column: ColumnName): Float64Array | undefined {
    return this.batch.numbers(column)?.subarray(this.start, this.end);
  }

  /** Each row's group in a table whose key is this text. */
  groupsIn({ keys }: GroupTable, text: TextColumn | undefined): Int32Array {
    const count = this.end - this.start;
    const groups = text?.idsIn(keys, this.start, this.end) ?? new Int32Array(count).fill(-1);
    for (let row = 0; row < count; row++) if (groups[row]! < 0) groups[row] = keys.idOfRepeated("");
    return groups;
  }
}

export function addRows(summary: Summary, run: Run): void {
  if (run.batch.table === "web_requests") addWebRows(summary, run);
  else addTelemetryRows(summary, run.batch.table, run);
}

function addWebRows(summary: Summary, run: Run): void {
  const times = run.numbers("time")!;
  const errors = run.numbers("isError")!;
  const statuses = run.numbers("status") ?? new Float64Array(times.length).fill(NaN);
  const outcomes = new Uint8Array(times.length);
  const errorRows: number[] = [];
  for (let row = 0; row < times.length; row++) {
    outcomes[row] = (errors[row] === 1 ? IS_ERROR : 0) | (statuses[row]! >= 500 ? IS_SERVER_ERROR : 0);
    if (errors[row] === 1) errorRows.push(row);
  }
  const facts = { times, outcomes, weights: undefined, durations: durationsOf(run.numbers("durationMs")) };

  const uris = summary.table("uris");
  const uriGroups = run.groupsIn(uris, run.batch.text("uri"));
  uris.add(uriGroups, facts);
  const failures = summary.table("failures");
  const failureGroups = errorRows.map((row) => failureIdOf(failures.keys, uris.keys, uriGroups[row]!, statuses[row]!));
  failures.add(new Int32Array(failureGroups), {
    times: new Float64Array(errorRows.map((row) => times[row]!)),
    outcomes: new Uint8Array(errorRows.map((row) => outcomes[row]!)),
    weights: undefined,
    durations: undefined,
  });
  addByMinute(summary.table("webMinutes"), facts);
  addStatuses(summary.table("statuses"), statuses);
  addBytesSent(summary, run.numbers("bytesSent"));
}

function addBytesSent(summary: Summary, sizes: Float64Array | undefined): void {
  let sum = 0;
  let isKnown = false;
  for (let row = 0; sizes && row < sizes.length; row++) {
    if (!(sizes[row]! >= 0)) continue;
    sum += sizes[row]!;
    isKnown = true;
  }
  if (isKnown) summary.count("bytesSent", sum);
}

const TELEMETRY_GROUPS: Partial<Record<TelemetryTable, [GroupName, ColumnName[]]>> = {
  requests: ["cities", ["city", "country"]],
  dependencies: ["dependencies", ["type", "target", "name"]],
  exceptions: ["exceptions", ["type", "message"]],
};

function addTelemetryRows(summary: Summary, table: TelemetryTable, run: Run): void {
  const { batch, start, end } = run;
  summary.count(`rows.${table}`, end - start);
  const shape = summary.shape(table);
  for (let row = start; row < end; row++) shape.observe(batch.records![row]);
  shape.prune();
  if (!TELEMETRY_GROUPS[table]) return;

  const successes = run.numbers("success");
  const outcomes = new Uint8Array(end - start).map((_, row) => (successes?.[row] === 0 ? IS_ERROR : 0));
  const facts = {
    times: run.numbers("time")!,
    outcomes,
    weights: run.numbers("weight"),
    durations: durationsOf(run.numbers("durationMs")),
  };
  const [name, columns] = TELEMETRY_GROUPS[table];
  const groups = summary.table(name);
  const parts = columns.map((column) => batch.text(column));
  const keys = StringColumn.of(end - start, (row) => JSON.stringify(parts.map((part) => part?.at(start + row))));
  groups.add(keys.idsIn(groups.keys, 0, end - start), name === "cities" ? { ...facts, durations: undefined } : facts);
  if (table !== "requests") return;

  const operations = summary.table("operations");
  operations.add(run.groupsIn(operations, batch.text("name")), facts);
  addByMinute(summary.table("telemetryMinutes"), facts);
}

function addByMinute(table: GroupTable, facts: Facts): void {
  const { times } = facts;
  const day = startOfDay(times[0]!);
  const groups = new Int32Array(times.length);
  for (let row = 0; row < times.length;) {
    const minute = Math.floor((times[row]! - day) / MINUTE_MS);
    const group = table.keys.idOfRepeated(`${minute}`);
    const start = day + minute * MINUTE_MS;
    while (row < times.length && times[row]! >= start && times[row]! < start + MINUTE_MS) groups[row++] = group;
  }
  table.add(groups, facts);
}

/** One place up, since the first is for NaN. All zeros between calls. */
const statusCounts = new Int32Array(1 + 1000);

function addStatuses(table: GroupTable, statuses: Float64Array): void {
  const places: number[] = [];
  for (let row = 0; row < statuses.length; row++) {
    const place = (statuses[row]! + 1) | 0;
    if (statusCounts[place]!++ === 0) places.push(place);
  }
  for (const place of places) {
    table.addCount(table.keys.idOfRepeated(place === 0 ? "" : `${place - 1}`), statusCounts[place]!);
    statusCounts[place] = 0;
  }
}
