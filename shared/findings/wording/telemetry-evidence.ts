// Writes the evidence that only telemetry has: the dependencies, exceptions and release that changed together with an
// incident. The sentences say only that they coincide, since aggregated counts cannot show what caused what.
//
// An "anomaly" is a time range in which some requests differ from their baseline (their usual values). Telemetry may be
// sampled, so one "record" (a logged row) can stand for many events; that number is its "weight".
import { DIMENSIONS, type SumKey } from "../../summary/slices/keys.js";
import {
  ANSWERED,
  FAILED,
  FAILED_SAMPLING,
  LOG_DURATIONS,
  LOG_SCALE,
  REQUESTS,
  SAMPLING,
  TIMED,
} from "../../summary/slices/measures.js";
import { lengthOf } from "../bins.js";
import { type Cell, totalOf } from "../cells.js";
import type { Anomaly } from "../incident.js";
import { isNamed, type Labels } from "../labels.js";
import type { Period } from "../period.js";
import { releaseBehind } from "../search/scope.js";
import { groupCells } from "../slices.js";
import { maxBy } from "../statistics.js";
import { amount, counted, duration, listOf, percent, whole } from "./words.js";

/** An exception is mentioned only if its extra occurrences are at least the affected requests divided by this. */
const EXCEPTION_DIVISOR = 10;
/** A dependency's failure rate is evidence at this many times the usual rate, plus `FAILING_MARGIN`. */
const FAILING_FACTOR = 3;
/** The rise in failure rate that is needed beyond the factor. Without it, any rate would do if the usual rate is 0. */
const FAILING_MARGIN = 0.01;
/** A dependency's duration is evidence at this many times the usual, plus `SLOW_MARGIN_MS`. */
const SLOW_FACTOR = 1.5;
/** The milliseconds that are needed on top, so that a cache that goes from 1 to 3 ms is not blamed. */
const SLOW_MARGIN_MS = 10;
/** An exception is evidence if it is thrown this many times as often as usual. */
const THROWN_FACTOR = 5;

/** The fewest records of failed calls or of exceptions that count as evidence. Slow calls need twice as many. */
const LEAST_RECORDS = 3;

/** Returns the total of some measures during the incident (`now`), and in the rest of the past (`usual`). */
type Compare = (measures: readonly number[]) => { readonly now: number; readonly usual: number };

/** One dependency or exception type, with the means to compare its totals. */
interface Comparison {
  readonly name: string;
  readonly compare: Compare;
}

/** A sentence of evidence, with the size of the change that it describes. Only the largest of each kind is shown. */
interface Line {
  readonly text: string;
  readonly weight: number;
}

/**
 * Returns sentences on the dependency, the exception and the release that best match an anomaly. Web logs give none.
 * @param requests The number of affected requests.
 */
export function telemetryEvidence(period: Period, anomaly: Anomaly, requests: number): string[] {
  if (period.data !== "telemetry") return [];
  const dependencies = compareEachValue(period, anomaly, period.cells("dependencies"), "dependency");
  const exceptions = compareEachValue(period, anomaly, period.cells("exceptions"), "exception");
  const timeShare = lengthOf(anomaly) / Math.max(1, lengthOf(period.past) - lengthOf(anomaly));
  const strongest = (lines: readonly Line[]): string[] => [maxBy(lines, ({ weight }) => weight)?.text ?? []].flat();
  const release = releaseBehind(period, anomaly);
  const failing = strongest(dependencies.flatMap(failingCalls));
  return [
    ...(failing.length > 0 ? failing : strongest(dependencies.flatMap(slowCalls))),
    ...strongest(
      exceptions
        .flatMap((exception) => moreThrown(exception, timeShare))
        .filter(({ weight }) => weight >= requests / EXCEPTION_DIVISOR),
    ),
    ...(release ? [`It began with version ${release}`] : []),
  ];
}

/**
 * Returns a comparison for each value of `key`. The usual totals include all versions and instances, since the
 * affected ones may be new.
 */
function compareEachValue(period: Period, anomaly: Anomaly, cells: readonly Cell[], key: SumKey): Comparison[] {
  // A key that a row lacks matches any value, since dependencies and exceptions often lack their operation's name.
  const fits = ({ labels }: Cell, wanted: Labels, keys: readonly SumKey[]): boolean =>
    keys.every((name) => !wanted[name] || !labels[name] || labels[name] === wanted[name]);
  const fitting = (some: readonly Cell[], keys: readonly SumKey[]): Cell[] =>
    some.filter((cell) => anomaly.scope.some((wanted) => fits(cell, wanted, keys)));
  return groupCells(cells, [key]).flatMap((group): Comparison[] => {
    const name = group.labels[key];
    const [affected, alike] = [
      fitting(group.cells, DIMENSIONS.telemetry.all),
      fitting(group.cells, ["role", "operation"]),
    ];
    const compare: Compare = (measures) => ({
      now: totalOf(affected, measures, anomaly),
      usual: totalOf(alike, measures, period.past) - totalOf(alike, measures, anomaly),
    });
    return isNamed(name) ? [{ name, compare }] : [];
  });
}

/** Estimates the number of sampled records behind a weighted count, from the variance that sampling added. */
const recordsOf = (count: number, sampling: number): number => count ** 2 / Math.max(1, count + sampling);

/** Returns a line if calls to the dependency failed clearly more often than usual. */
function failingCalls({ name, compare }: Comparison): Line[] {
  const [calls, failed] = [compare(REQUESTS), compare([FAILED])];
  const [now, usual] = [failed.now / calls.now, failed.usual / Math.max(1, calls.usual)];
  if (
    recordsOf(failed.now, compare([FAILED_SAMPLING]).now) < LEAST_RECORDS ||
    now < FAILING_FACTOR * usual + FAILING_MARGIN
  )
    return [];
  const text = `Calls to ${name} failed with it: ${whole(failed.now)} of ${whole(calls.now)}, against ${percent(usual)} as a rule`;
  return [{ text, weight: failed.now - usual * calls.now }];
}

/** Returns a line if calls to the dependency were clearly slower than usual. */
function slowCalls({ name, compare }: Comparison): Line[] {
  const [calls, logDurations] = [compare([TIMED]), compare([LOG_DURATIONS])];
  const now = Math.exp(logDurations.now / calls.now / LOG_SCALE);
  const usual = Math.exp(logDurations.usual / calls.usual / LOG_SCALE);
  if (
    recordsOf(calls.now, compare([SAMPLING]).now) < 2 * LEAST_RECORDS ||
    !(now >= SLOW_FACTOR * usual + SLOW_MARGIN_MS)
  )
    return [];
  const text = `Calls to ${name} slowed with it: typically ${duration(now)}, against ${duration(usual)} as a rule`;
  return [{ text, weight: (now - usual) * calls.now }];
}

/**
 * Returns a line if the exception was thrown clearly more often than usual.
 * @param timeShare The incident's length divided by that of the rest of the past.
 */
function moreThrown({ name, compare }: Comparison, timeShare: number): Line[] {
  const thrown = compare([ANSWERED]);
  const usual = thrown.usual * timeShare;
  if (recordsOf(thrown.now, compare([SAMPLING]).now) < LEAST_RECORDS || thrown.now < THROWN_FACTOR * usual) return [];
  const against = thrown.usual === 0 ? "and never before" : `against ${amount(usual)} as a rule`;
  return [{ text: `${name} was thrown ${counted(thrown.now, "time")}, ${against}`, weight: thrown.now - usual }];
}

/**
 * Returns the evidence of a new exception: its commonest message, and the roles, versions, operations or instances that
 * throw it. Each of those lists is given only if it has at most half of the active values.
 */
export function exceptionEvidence(period: Period, anomaly: Anomaly, cells: readonly Cell[]): string[] {
  const valuesOf = (some: readonly Cell[], key: SumKey, measures: readonly number[]): string[] =>
    groupCells(some, [key])
      .map((group) => ({ name: group.labels[key]!, count: totalOf(group.cells, measures, anomaly) }))
      .filter(({ name, count }) => isNamed(name) && count > 0)
      .sort((a, b) => b.count - a.count)
      .map(({ name }) => name);
  const [message] = valuesOf(cells, "message", [ANSWERED]);
  const places = DIMENSIONS.telemetry.all.flatMap((key) => {
    const [thrown, all] = [valuesOf(cells, key, [ANSWERED]), valuesOf(period.cells(), key, REQUESTS)];
    return thrown.length > 0 && thrown.length <= all.length / 2 ? [`It is thrown in ${key} ${listOf(thrown)}`] : [];
  });
  return [...(message ? [`It says: ${message.replaceAll("%", "…")}`] : []), ...places];
}
