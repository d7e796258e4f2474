// Finds the services in which a failure or a delay begins, by joining the requests and dependencies of each operation.
// read-spans.ts reads them, links.ts and traces.ts join them, and failures.ts, delays.ts and call-counts.ts look for suspects.
import { maxBy } from "../../../shared/findings/statistics.js";
import type { Tables } from "../../sql/tables.js";
import type { ServiceCause } from "../explain/answer.js";
import type { Scope } from "../explain/baseline.js";
import type { Measure } from "../measures.js";
import { findChangedCalls } from "./call-counts.js";
import { findDelays } from "./delays.js";
import { findFailureSuspects } from "./failures.js";
import { compareWithBaseline, isInWindow, weightedSum } from "./shifts.js";
import { readSpans } from "./read-spans.js";
import { rankSuspects, type Suspect } from "./suspects.js";
import { buildTraces, type Trace } from "./traces.js";

/**
 * The power of the added time in a suspect's score, which is otherwise the size of its own change. It is low, so that a
 * busy service's drift does not outrank a quiet one's fault, and yet a change that costs no time comes last.
 */
const WEIGHT_OF_ADDED_TIME = 0.25;

/**
 * Returns the services that stand out in the scope's window, the most likely first. Web logs and traffic have none.
 * It leaves both tables of telemetry loaded, for the days of the window and of its baseline.
 */
export async function findServices(tables: Tables, scope: Scope, measure: Measure): Promise<ServiceCause[]> {
  if (scope.table === "web_requests" || measure === "traffic") return [];
  const traces = buildTraces(await readSpans(tables, scope, measure), [scope.window, ...scope.baseline]);
  return rankSuspects(measure === "latency" ? findLatencySuspects(traces) : findFailureSuspects(traces));
}

/** Returns the suspects of latency. Each explains its share of the time that user requests gained or lost. */
function findLatencySuspects(traces: readonly Trace[]): Suspect[] {
  const found = [...findDelays(traces), ...findChangedCalls(traces)].map((delay) => ({
    ...delay,
    score: delay.score * Math.abs(delay.addedMs) ** WEIGHT_OF_ADDED_TIME,
  }));
  // A rarely called service has too few traces to be certain. It is named only where something else has certainly
  // changed, so that the window is no ordinary one, and its own change is the greater.
  const bestCertain = maxBy(
    found.filter(({ isCertain }) => isCertain),
    ({ score }) => score,
  );
  if (!bestCertain) return [];
  const delays = found.filter(({ isCertain, score }) => isCertain || score > bestCertain.score);

  const durations = traces.map((trace) => ({ trace, kind: "", value: trace.root.durationMs ?? 0 }));
  const changeMs = weightedSum(compareWithBaseline(durations).filter(isInWindow), (it) => it.observed - it.expected);
  // Calls that run side by side can add more time between them than the user waits.
  const totalMs = Math.max(
    Math.abs(changeMs),
    delays.reduce((sum, { addedMs }) => sum + Math.abs(addedMs), 0),
  );
  return delays.map((delay) => ({ ...delay, explained: totalMs > 0 ? Math.abs(delay.addedMs) / totalMs : 0 }));
}
