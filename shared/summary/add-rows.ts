// From batches to summaries.
import { MINUTE_MS, startOfDay } from "../calendar.js";
import type { Batch } from "../columns/batch.js";
import type { ColumnName, TelemetryTable } from "../columns/tables.js";
import { StringColumn, type TextColumn } from "../columns/text-column.js";
import { Facts, IS_ERROR, IS_SERVER_ERROR } from "./facts.js";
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
  const facts = new Facts(times, new Float64Array(times.length).fill(1), outcomes, run.numbers("durationMs"));
  const paths = run.batch.text("uri");

  const uris = summary.table("uris");
  uris.add(run.groupsIn(uris, paths), facts);
  addByMinute(summary.table("webMinutes"), facts);
  addByNumber(summary.table("statuses"), statuses, facts.withoutDurations());
  const failures = summary.table("failures");
  const failureOf = (row: number): number =>
    failures.keys.idOfText(JSON.stringify([paths?.at(run.start + row), statuses[row]]));
  failures.add(new Int32Array(errorRows.map(failureOf)), facts.only(errorRows));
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
  const facts = new Facts(run.numbers("time")!, run.numbers("weight")!, outcomes, run.numbers("durationMs"));
  const [name, columns] = TELEMETRY_GROUPS[table];
  const groups = summary.table(name);
  const parts = columns.map((column) => batch.text(column));
  const keys = StringColumn.of(end - start, (row) => JSON.stringify(parts.map((part) => part?.at(start + row))));
  groups.add(keys.idsIn(groups.keys, 0, end - start), name === "cities" ? facts.withoutDurations() : facts);
  if (table !== "requests") return;

  const operations = summary.table("operations");
  operations.add(run.groupsIn(operations, batch.text("name")), facts);
  addByMinute(summary.table("telemetryMinutes"), facts);
}

function addByMinute(table: GroupTable, facts: Facts): void {
  const { times } = facts;
  const day = startOfDay(times[0]!);
  const minutes = new Float64Array(times.length);
  for (let row = 0; row < minutes.length; row++) minutes[row] = Math.floor((times[row]! - day) / MINUTE_MS);
  addByNumber(table, minutes, facts);
}

/** Room for any status or minute of the day, one place up: the first is for NaN. */
const groupByNumber = new Int32Array(1 + 1440);

function addByNumber(table: GroupTable, numbers: Float64Array, facts: Facts): void {
  const groups = new Int32Array(numbers.length);
  groupByNumber.fill(-1);
  for (let row = 0; row < groups.length; row++) {
    const place = (numbers[row]! + 1) | 0;
    if (groupByNumber[place]! < 0) groupByNumber[place] = table.keys.idOfText(place === 0 ? "" : `${place - 1}`);
    groups[row] = groupByNumber[place]!;
  }
  table.add(groups, facts);
}
