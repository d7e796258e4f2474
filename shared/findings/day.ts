// The incidents of one day, from its sums, those of the days around it, and the incidents of the day before.
import type { Slices } from "../summary/slices/slices.js";
import type { FindingData } from "./finding.js";
import type { Incident, RuleName } from "./incident.js";
import { DAY, hasData, Period } from "./period.js";
import { errorsRule } from "./rules/errors.js";
import { latencyRule } from "./rules/latency.js";
import { newExceptions } from "./rules/new-exceptions.js";
import { dropRule, floodRule, surgeRule } from "./rules/traffic.js";
import { search } from "./search/search.js";

export const DAYS_BEFORE = 14;
/** A day with less than a week before it looks this far ahead too, to tell a nightly job from an incident. */
export const DAYS_AHEAD = 7;

export const DATA: readonly FindingData[] = ["web", "telemetry"];

/** @param days By their midnights, in bins. */
export function isYoung(data: FindingData, today: number, days: ReadonlyMap<number, Slices>): boolean {
  return [...days].filter(([midnight, slices]) => midnight < today && hasData(slices, data)).length < DAYS_AHEAD;
}

/** @param earlier The result for the latest earlier day that has this data. */
export function incidentsOf(
  data: FindingData,
  today: number,
  days: ReadonlyMap<number, Slices>,
  earlier: readonly Incident[],
): Incident[] {
  const last = isYoung(data, today, days) ? today + DAYS_AHEAD * DAY : today;
  const period = new Period(data, today, new Map([...days].filter(([midnight]) => midnight <= last)));
  const earlierOf = (rule: RuleName): Incident[] => earlier.filter((incident) => incident.rule === rule);
  // An older incident could leave no baseline at all. It is measured against the level that it has kept.
  const fresh = (rule: RuleName): Incident[] => earlierOf(rule).filter(({ from }) => from >= today - 7 * DAY);

  const rules = [
    errorsRule(period, fresh("errors")),
    latencyRule(period, fresh("latency")),
    dropRule(period),
    surgeRule(period),
  ];
  if (data === "web") rules.push(floodRule(period));
  const incidents = rules.flatMap((rule) => search(rule, earlierOf(rule.name)));
  return data === "web" ? incidents : [...incidents, ...newExceptions(period, earlierOf("new-exception"))];
}
