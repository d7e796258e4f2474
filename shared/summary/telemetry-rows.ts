// From batches of telemetry to a summary.
import type { ColumnName, TelemetryTable } from "../columns/tables.js";
import { durationsOf, IS_ERROR } from "./facts.js";
import { addByMinute } from "./minutes.js";
import type { Run } from "./run.js";
import type { GroupName, Summary } from "./summary.js";

const GROUPS: Partial<Record<TelemetryTable, [GroupName, ColumnName[]]>> = {
  requests: ["cities", ["city", "country"]],
  dependencies: ["dependencies", ["type", "target", "name"]],
  exceptions: ["exceptions", ["type", "message"]],
};

export function addTelemetryRows(summary: Summary, table: TelemetryTable, run: Run): void {
  summary.count(`rows.${table}`, run.length);
  const shape = summary.shape(table);
  for (const example of new Set(run.batch.examples!.slice(run.start, run.end))) shape.observe(example);
  shape.prune();
  if (!GROUPS[table]) return;

  const successes = run.numbers("success");
  const facts = {
    times: run.numbers("time")!,
    outcomes: new Uint8Array(run.length).map((_, row) => (successes?.[row] === 0 ? IS_ERROR : 0)),
    weights: run.numbers("weight"),
    durations: durationsOf(run.numbers("durationMs")),
  };
  const [name, columns] = GROUPS[table];
  const groups = summary.table(name);
  groups.add(run.groupsByParts(groups, columns), name === "cities" ? { ...facts, durations: undefined } : facts);
  if (table !== "requests") return;

  const operations = summary.table("operations");
  operations.add(run.groupsIn(operations, "name"), facts);
  addByMinute(summary.table("telemetryMinutes"), facts);
}
