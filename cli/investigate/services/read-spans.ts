// Reads the requests and dependencies of a scope's operations into memory, as spans.
//
// Where there are too many, whole operations are sampled by a hash of their id, so that no trace is cut and the sample
// does not depend on how rows lie in files. Operations with a failure are sampled apart, so that rare failures are kept.
import { MINUTE_MS } from "../../../shared/base/calendar.js";
import type { Tables } from "../../sql/tables.js";
import { rowsOfPeriods, type Scope } from "../explain/baseline.js";
import { listDays, type Measure, periodCondition, TABLE_MEASURES } from "../measures.js";

/** About the most spans that are read of the window, and again of the baseline. */
const MAX_SPANS = 80_000;
/** An id with more spans than this is not one operation, but a process that never starts a new one. It is left out. */
const MAX_SPANS_OF_OPERATION = 5000;
/** Spans are read this long before and after each period, so that operations which cross its ends are whole. */
const MARGIN_MS = 2 * MINUTE_MS;
const HASH_RANGE = 1 << 24;

/** One row of `requests` or `dependencies`. */
export interface SpanRow {
  readonly operationId: string;
  readonly id: string | null;
  readonly parentId: string | null;
  readonly isRequest: boolean;
  readonly role: string | null;
  /** The name, with the ids and numbers in it folded, so that calls of one kind share it. */
  readonly name: string;
  /** The type and the target of a dependency. */
  readonly type: string | null;
  readonly target: string | null;
  readonly start: number;
  readonly durationMs: number | null;
  /** How many spans the row stands for, after the application's sampling and the sampling here. */
  readonly weight: number;
  /** Whether the span failed in any way. */
  readonly hasFailed: boolean;
  /** Whether the span is a row of the scope's table, and one of the failures that the measure counts. */
  readonly isCounted: boolean;
}

/** Returns the spans of the operations that have a row in the scope, ordered by operation and then by time. */
export async function readSpans(tables: Tables, scope: Scope, measure: Measure): Promise<SpanRow[]> {
  const periods = [scope.window, ...scope.baseline];
  await tables.load(["requests", "dependencies"], listDays(periods));
  const { index, from } = rowsOfPeriods(scope.table, periods, scope.where);
  const spansOfStratum = "sum(size) over (partition by in_window, has_failure)";
  const budget = measure === "latency" ? MAX_SPANS : MAX_SPANS / 2;
  return tables.select<SpanRow>(`
    with in_scope as (
      select operation_id, min(${index}) = 0 as in_window, bool_or(${countedSql(scope.table, measure)}) as has_failure
      ${from} and operation_id is not null group by 1
    ), spans as not materialized (
      ${selectSpans("requests", scope, measure)} union all ${selectSpans("dependencies", scope, measure)}
    ), operations as (
      select operation_id, least(1, ${budget} / ${spansOfStratum}) as chance
      from in_scope join (select operation_id, count(*) as size from spans group by 1) using (operation_id)
      where size <= ${MAX_SPANS_OF_OPERATION}
      qualify hash(operation_id) % ${HASH_RANGE} < chance * ${HASH_RANGE}
    )
    select operation_id as "operationId", id, parent_id as "parentId", is_request as "isRequest", role,
      regexp_replace(coalesce(name, ''), '\\?.*|[0-9a-fA-F-]*[0-9][0-9a-fA-F-]{7,}|\\b[0-9]+\\b', '*', 'g') as name,
      type, target, epoch_ms(time)::double as start, duration_ms as "durationMs", weight / chance as weight,
      has_failed as "hasFailed", is_counted as "isCounted"
    from spans join operations using (operation_id)
    order by "operationId", start, "durationMs" desc, id, "isRequest", "parentId", role, name, target, type,
      "hasFailed", "isCounted", weight`);
}

/** Returns the SQL condition for the failures that a measure counts. Latency counts none. */
function countedSql(table: Scope["table"], measure: Measure): string {
  const { isError, isClientError } = TABLE_MEASURES[table];
  if (measure === "latency") return "false";
  return measure === "errors" ? isError : isClientError;
}

/** Returns the query for one table's rows in and around the scope's periods. */
function selectSpans(table: "requests" | "dependencies", scope: Scope, measure: Measure): string {
  const { weight, durationMs, isClientError } = TABLE_MEASURES[table];
  const isRequest = table === "requests";
  const conditions = [scope.window, ...scope.baseline].map(
    ({ from, to }) => `(${periodCondition({ from: Math.max(0, from - MARGIN_MS), to: to + MARGIN_MS })})`,
  );
  return `select operation_id, id, parent_id, ${isRequest} as is_request, role, name,
      ${isRequest ? "null::varchar as type, null::varchar as target" : "type, target"}, time,
      if(duration_ms >= 0 and isfinite(duration_ms), ${durationMs}, null) as duration_ms, ${weight}::double as weight,
      (success is false or ${measure === "client-errors" ? isClientError : "false"}) as has_failed,
      ${table === scope.table ? countedSql(table, measure) : "false"} as is_counted
    from ${table} where ${conditions.join(" or ")}`;
}
