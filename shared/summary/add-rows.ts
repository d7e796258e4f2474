// From batches to summaries.
import { MINUTE_MS, startOfDay } from "../calendar.js";
import type { Batch } from "../columns/batch.js";
import type { ColumnName, TelemetryTable } from "../columns/tables.js";
import { type GroupTable, IS_ERROR, IS_SERVER_ERROR } from "./group-table.js";
import type { GroupName, Summary } from "./summary.js";

/** Finds the groups of a table whose keys are numbers, without making a string each time. */
class NumberedGroups {
  readonly #groups = new Map<number, number>();
  #lastNumber = NaN;
  #lastGroup = 0;

  constructor(readonly table: GroupTable) {}

  /** -1 stands for a missing number. */
  groupOf(number: number): number {
    if (number === this.#lastNumber) return this.#lastGroup;
    let group = this.#groups.get(number);
    if (group === undefined)
      this.#groups.set(number, (group = this.table.keys.idOfText(number < 0 ? "" : `${number}`)));
    this.#lastNumber = number;
    return (this.#lastGroup = group);
  }
}

/** Adds the rows from `start` up to `end`, which are all of the summary's day. */
export function addRows(summary: Summary, batch: Batch, start: number, end: number): void {
  if (batch.table === "web_requests") addWebRows(summary, batch, start, end);
  else addTelemetryRows(summary, batch.table, batch, start, end);
}

function addWebRows(summary: Summary, batch: Batch, start: number, end: number): void {
  const times = batch.numbers("time")!;
  const errors = batch.numbers("isError")!;
  const statuses = batch.numbers("status");
  const durations = batch.numbers("durationMs");
  const paths = batch.text("uri");
  const day = startOfDay(times[start]!);
  const uris = summary.table("uris");
  const failures = summary.table("failures");
  const byMinute = new NumberedGroups(summary.table("webMinutes"));
  const byStatus = new NumberedGroups(summary.table("statuses"));

  for (let row = start; row < end; row++) {
    const time = times[row]!;
    const status = statuses && statuses[row]! >= 0 ? statuses[row]! | 0 : -1;
    const durationMs = durations ? durations[row]! : NaN;
    const outcome = (errors[row] === 1 ? IS_ERROR : 0) | (status >= 500 ? IS_SERVER_ERROR : 0);
    const uri = paths ? uris.keys.idOf(paths.view, paths.starts[row]!, paths.ends[row]!) : uris.keys.idOfText("");
    uris.add(uri, time, 1, outcome, durationMs);
    byMinute.table.add(byMinute.groupOf(((time - day) / MINUTE_MS) | 0), time, 1, outcome, durationMs);
    byStatus.table.add(byStatus.groupOf(status), time, 1, outcome, NaN);
    if (outcome & IS_ERROR) {
      const key = JSON.stringify([paths?.at(row) ?? null, status < 0 ? null : status]);
      failures.add(failures.keys.idOfText(key), time, 1, outcome, NaN);
    }
  }
  addBytesSent(summary, batch.numbers("bytesSent")?.subarray(start, end) ?? []);
}

function addBytesSent(summary: Summary, sizes: ArrayLike<number>): void {
  let sum = 0;
  let isKnown = false;
  for (let row = 0; row < sizes.length; row++) {
    if (!(sizes[row]! >= 0)) continue;
    sum += sizes[row]!;
    isKnown = true;
  }
  if (isKnown) summary.count("bytesSent", sum);
}

function addTelemetryRows(summary: Summary, table: TelemetryTable, batch: Batch, start: number, end: number): void {
  summary.count(`rows.${table}`, end - start);
  const shape = summary.shape(table);
  for (let row = start; row < end; row++) shape.observe(batch.records![row]);
  shape.prune();

  const times = batch.numbers("time")!;
  const weights = batch.numbers("weight")!;
  const successes = batch.numbers("success");
  const valuesOf = (...columns: ColumnName[]): ((row: number) => string) => {
    const texts = columns.map((column) => batch.text(column));
    return (row) => JSON.stringify(texts.map((text) => text?.at(row) ?? null));
  };
  const group = (name: GroupName, keyOf: (row: number) => string, durations?: Float64Array): void => {
    const groups = summary.table(name);
    for (let row = start; row < end; row++) {
      const outcome = successes?.[row] === 0 ? IS_ERROR : 0;
      groups.add(groups.keys.idOfText(keyOf(row)), times[row]!, weights[row]!, outcome, durations?.[row] ?? NaN);
    }
  };

  if (table === "requests") {
    const day = startOfDay(times[start]!);
    const names = batch.text("name");
    group("telemetryMinutes", (row) => `${Math.floor((times[row]! - day) / MINUTE_MS)}`, batch.numbers("durationMs"));
    group("operations", (row) => names?.at(row) ?? "", batch.numbers("durationMs"));
    group("cities", valuesOf("city", "country"));
  } else if (table === "dependencies") {
    group("dependencies", valuesOf("type", "target", "name"), batch.numbers("durationMs"));
  } else if (table === "exceptions") {
    group("exceptions", valuesOf("type", "message"));
  }
}
