// What rose together with an incident. It is said to coincide, since sums cannot show what caused what.
import {
  ANSWERED,
  FAILED,
  FAILED_SAMPLING,
  LEVELS,
  LEVELS_PER_UNIT,
  REQUESTS,
  SAMPLING,
  TIMED,
} from "../../summary/slices/measures.js";
import type { SliceKey } from "../../summary/slices/slices.js";
import type { Sighting } from "../incident.js";
import { type Cell, groupBy, isNamed, KEYS, type Labels, lengthOf, type Period, totalOf } from "../period.js";
import { releaseBehind } from "../search/scope.js";
import { maxBy } from "../statistics.js";
import { amount, counted, duration, listOf, percent, whole } from "./words.js";

const LEAST_RECORDS = 3;

/** A total in the incident, and that of the rest of the past. */
type Compare = (measures: readonly number[]) => { readonly now: number; readonly usual: number };

interface Suspect {
  readonly name: string;
  readonly compare: Compare;
}

interface Line {
  readonly text: string;
  readonly weight: number;
}

/** @param requests How many were affected. An exception that few of them can have met is no evidence. */
export function telemetryEvidence(period: Period, sighting: Sighting, requests: number): string[] {
  if (period.data !== "telemetry") return [];
  const dependencies = suspectsOf(period, sighting, period.cells("dependencies"), "dependency");
  const exceptions = suspectsOf(period, sighting, period.cells("exceptions"), "exception");
  const timeShare = lengthOf(sighting) / Math.max(1, lengthOf(period.past) - lengthOf(sighting));
  const strongest = (lines: readonly Line[]): string[] => [maxBy(lines, ({ weight }) => weight)?.text ?? []].flat();
  const release = releaseBehind(period, sighting);
  const failing = strongest(dependencies.flatMap(failingCalls));
  return [
    ...(failing.length > 0 ? failing : strongest(dependencies.flatMap(slowCalls))),
    ...strongest(
      exceptions
        .flatMap((exception) => moreThrown(exception, timeShare))
        .filter(({ weight }) => weight >= requests / 10),
    ),
    ...(release ? [`It began with version ${release}`] : []),
  ];
}

function suspectsOf(period: Period, sighting: Sighting, cells: readonly Cell[], key: SliceKey): Suspect[] {
  // Dependencies and exceptions often lack the name of their operation.
  const fits = ({ labels }: Cell, wanted: Labels, keys: readonly SliceKey[]): boolean =>
    keys.every((name) => !wanted[name] || !labels[name] || labels[name] === wanted[name]);
  const fitting = (some: readonly Cell[], keys: readonly SliceKey[]): Cell[] =>
    some.filter((cell) => sighting.scope.some((wanted) => fits(cell, wanted, keys)));
  return groupBy(cells, [key]).flatMap((group): Suspect[] => {
    const name = group.labels[key];
    const [affected, alike] = [fitting(group.cells, KEYS.telemetry.all), fitting(group.cells, ["role", "operation"])];
    const compare: Compare = (measures) => ({
      now: totalOf(affected, measures, sighting),
      usual: totalOf(alike, measures, period.past) - totalOf(alike, measures, sighting),
    });
    return isNamed(name) ? [{ name, compare }] : [];
  });
}

const recordsOf = (count: number, sampling: number): number => count ** 2 / Math.max(1, count + sampling);

function failingCalls({ name, compare }: Suspect): Line[] {
  const [calls, failed] = [compare(REQUESTS), compare([FAILED])];
  const [now, usual] = [failed.now / calls.now, failed.usual / Math.max(1, calls.usual)];
  if (recordsOf(failed.now, compare([FAILED_SAMPLING]).now) < LEAST_RECORDS || now < 3 * usual + 0.01) return [];
  const text = `Calls to ${name} failed with it: ${whole(failed.now)} of ${whole(calls.now)}, against ${percent(usual)} as a rule`;
  return [{ text, weight: failed.now - usual * calls.now }];
}

function slowCalls({ name, compare }: Suspect): Line[] {
  const [calls, levels] = [compare([TIMED]), compare([LEVELS])];
  const now = Math.exp(levels.now / calls.now / LEVELS_PER_UNIT);
  const usual = Math.exp(levels.usual / calls.usual / LEVELS_PER_UNIT);
  if (recordsOf(calls.now, compare([SAMPLING]).now) < 2 * LEAST_RECORDS || !(now >= 1.5 * usual + 10)) return [];
  const text = `Calls to ${name} slowed with it: typically ${duration(now)}, against ${duration(usual)} as a rule`;
  return [{ text, weight: (now - usual) * calls.now }];
}

function moreThrown({ name, compare }: Suspect, timeShare: number): Line[] {
  const thrown = compare([ANSWERED]);
  const usual = thrown.usual * timeShare;
  if (recordsOf(thrown.now, compare([SAMPLING]).now) < LEAST_RECORDS || thrown.now < 5 * usual) return [];
  const against = thrown.usual === 0 ? "and never before" : `against ${amount(usual)} as a rule`;
  return [{ text: `${name} was thrown ${counted(thrown.now, "time")}, ${against}`, weight: thrown.now - usual }];
}

/** For an exception that is new: what it says, and where it is thrown. */
export function exceptionEvidence(period: Period, sighting: Sighting, cells: readonly Cell[]): string[] {
  const valuesOf = (some: readonly Cell[], key: SliceKey, measures: readonly number[]): string[] =>
    groupBy(some, [key])
      .map((group) => ({ name: group.labels[key]!, count: totalOf(group.cells, measures, sighting) }))
      .filter(({ name, count }) => isNamed(name) && count > 0)
      .sort((a, b) => b.count - a.count)
      .map(({ name }) => name);
  const [message] = valuesOf(cells, "message", [ANSWERED]);
  const places = KEYS.telemetry.all.flatMap((key) => {
    const [thrown, all] = [valuesOf(cells, key, [ANSWERED]), valuesOf(period.cells(), key, REQUESTS)];
    return thrown.length > 0 && thrown.length <= all.length / 2 ? [`It is thrown in ${key} ${listOf(thrown)}`] : [];
  });
  return [...(message ? [`It says: ${message.replaceAll("%", "…")}`] : []), ...places];
}
