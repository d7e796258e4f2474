// Searches one day for one kind of incident, which a `Rule` defines. It takes the slice and time window that differ
// most from the baseline, reports or dismisses them, adjusts the baseline so that they are not found again, and
// repeats. A slice is a set of requests, such as one route on one server (slices.ts). Times are five-minute bins.
//
// An "anomaly" is a time range in which some requests differ from their baseline (their usual values). The "excess" is
// observed minus expected. An "adjustment" changes the expected values during an anomaly that is already known, so that
// it looks normal.
import type { SumKey } from "../../summary/slices/keys.js";
import { type BinRange, BINS_PER_HOUR, hullOf, lengthOf, overlapOf } from "../bins.js";
import type { Anomaly, Incident } from "../incident.js";
import { hasLabels, type Labels, omit } from "../labels.js";
import { excessOf, type PrefixSums } from "../prefix-sums.js";
import type { Adjustment, Rule } from "../rules/rule.js";
import { impliedBy, type Slice } from "../slices.js";
import { maxBy } from "../statistics.js";
import { follow, isStillOpen } from "./follow.js";
import { measureNoise, type Noise } from "./noise.js";
import { isRoutine } from "./precedents.js";
import { recordIncident } from "./record.js";
import { areAkin, cellsOf, coincide, isOfTinySite, joinScopes, widen, withRelease } from "./scope.js";
import { findBestWindow, findBorders, longestPauseOf, standsOut, trimmed, type Window } from "./windows.js";

/**
 * A window is only a short event padded with normal time if less than half of it has more than this share of its
 * excess.
 */
const DILUTED_SHARE = 0.8;
/**
 * The smallest excess, as a share of a simultaneous incident's, for which a slice is added to that incident's scope.
 */
const LEAST_SHARE_TO_JOIN = 0.1;
/**
 * The minimum length of a "lasting" incident. A short anomaly during one is reported separately, not merged into it.
 */
const LASTING = 6 * BINS_PER_HOUR;
/** A lasting incident must also be this many times as long as the short anomaly inside it. */
const LASTING_FACTOR = 4;

/**
 * The penalty on a slice's log-likelihood ratio for each of its keys. It makes "/a" win over "/a on WEB01" unless the
 * narrower slice fits clearly better.
 */
const COST_OF_KEY = 2.5;
/** The most anomalies that one search handles. It bounds the work on a day when many unrelated things are wrong. */
const MOST_ROUNDS = 300;

/** A slice that may hold an incident, with its strongest window, or undefined if no window stands out. */
interface Candidate {
  readonly slice: Slice;
  window: Window | undefined;
  noise?: Noise;
  /**
   * The round of the search in which `window` was computed. Later adjustments can only weaken a window, so an outdated
   * score is an upper bound, and is recomputed only when it is the highest of all.
   */
  round?: number;
}

/** An anomaly that will be reported. `earlier` is the incident of the day before that it continues, if any. */
interface Found extends Anomaly {
  readonly earlier?: Incident;
}

/**
 * Returns the rule's incidents for today, both new and continued.
 * @param earlier The incidents that this rule returned for the day before.
 */
export function search(rule: Rule, earlier: readonly Incident[]): Incident[] {
  const state = new Search(rule);
  for (const incident of earlier) state.add({ ...follow(rule, incident), earlier: incident });
  state.run();
  return state.found.flatMap((found) => {
    // An incident that had ended well before today, and has not grown, needs no new record.
    if (
      found.earlier &&
      found.to === found.earlier.to &&
      !found.earlier.isOpen &&
      found.to <= rule.period.today - BINS_PER_HOUR
    )
      return [];
    const anomaly = found.earlier ? found : withRelease(rule, found);
    const others = state.found.flatMap((other, at) => (other === found ? [] : state.ofIncidents[at]!));
    return recordIncident(rule, anomaly, isStillOpen(rule, anomaly, found.earlier), found.earlier, others);
  });
}

/** The state of one search. */
class Search {
  readonly found: Found[] = [];
  /** The baseline adjustment for each element of `found`. */
  readonly ofIncidents: Adjustment[] = [];
  /** All baseline adjustments so far: one for each reported anomaly, and one for each that was dismissed or merged. */
  readonly #adjustments: Adjustment[] = [];
  readonly #noises = new Map<string, Noise>();

  constructor(private readonly rule: Rule) {}

  /** Accepts an anomaly for reporting, and adjusts the baseline for it. */
  add(found: Found): void {
    this.found.push(found);
    this.ofIncidents.push(this.#adjust(found, true));
  }

  /** Handles the strongest candidate, again and again, until no window stands out. */
  run(): void {
    const { rule } = this;
    const candidates = rule.slices.map((slice): Candidate => ({
      slice,
      window: findBestWindow(rule, this.#buildSliceSums(slice)),
    }));
    const scoreOf = ({ slice, window }: Candidate): number =>
      window ? window.logLikelihoodRatio - COST_OF_KEY * Object.keys(slice.labels).length : -Infinity;

    let round = 0;
    while (round < MOST_ROUNDS) {
      const top = maxBy(candidates, scoreOf);
      if (!top) return;
      const sums = this.#buildSliceSums(top.slice);
      if (top.round === round) {
        this.#classify(top.slice, sums, top.window!, top.noise!);
        round++;
        continue;
      }
      // The top candidate's window may be outdated, so recompute it. Measuring the slice's noise (its normal variation)
      // is slow, so first check that some window stands out even with no noise.
      top.window = findBestWindow(rule, sums);
      if (!top.window) continue;
      top.noise ??= this.#measureNoise(top.slice.labels);
      top.window = findBestWindow(rule, sums, top.noise);
      top.round = round;
    }
  }

  /**
   * Returns a slice's normal variation. A small slice has too few requests to reveal its hour-to-hour variation
   * (`drift`), so the largest drift of the slice and all slices that contain it is used.
   */
  #measureNoise(labels: Labels): Noise {
    const { rule } = this;
    const id = JSON.stringify(labels);
    if (!this.#noises.has(id)) {
      const own = measureNoise(rule, rule.buildSums(cellsOf(rule, [labels]), rule.period.past));
      const wider = (Object.keys(labels) as SumKey[]).map((key) => this.#measureNoise(omit(labels, key)).drift);
      this.#noises.set(id, { ...own, drift: Math.max(own.drift, ...wider) });
    }
    return this.#noises.get(id)!;
  }

  #buildSliceSums({ cells }: Slice): PrefixSums {
    return this.rule.buildSums(cells, this.rule.period.recent, this.#adjustments);
  }

  /**
   * Decides what a window is: part of a known incident, harmless, or a new incident. In each case the baseline is
   * adjusted for it.
   */
  #classify(slice: Slice, sums: PrefixSums, window: Window, noise: Noise): void {
    const { rule } = this;
    const borders = findBorders(rule, sums, window);
    // An incident fills only part of its first and last bin, so it may stand out only without them.
    const clear = [borders, ...trimmed(borders)].find((range) =>
      standsOut(rule, sums.over(range), lengthOf(range), noise),
    );
    // A short event can fail the test by itself, yet pass it when padded with normal hours, since longer windows can
    // have lower thresholds. Detect that case, so that it is dismissed and not reported as a long incident.
    const isDiluted =
      !clear &&
      lengthOf(borders) < lengthOf(window) / 2 &&
      excessOf(sums.over(borders)) / excessOf(sums.over(window)) > DILUTED_SHARE;
    const range = clear ?? (isDiluted ? borders : window);
    const seen = { from: range.from, to: range.to, scope: [slice.labels] };
    const host = this.found.findIndex((found) => isPartOf(rule, seen, found));
    if (host >= 0) {
      if (range.to > rule.period.today)
        this.found[host] = { ...this.found[host]!, ...this.#grown(this.found[host]!, range) };
      this.#adjust(seen, true);
    } else if (
      isDiluted ||
      range.to <= rule.period.today ||
      isOfTinySite(rule, slice.cells) ||
      rule.isExcused?.(seen, slice.cells) ||
      isRoutine(rule, rule.buildSums(slice.cells, rule.period.whole, this.ofIncidents), range)
    ) {
      this.#adjust(seen, false);
    } else {
      this.#report(
        { ...seen, scope: [widen(rule, slice.labels, range, this.#adjustments)] },
        excessOf(sums.over(range)),
      );
    }
  }

  /**
   * Returns an anomaly's range extended by another. An incident from an earlier day is extended only at its end, since
   * its stored totals and its id depend on its start.
   */
  #grown(found: Found, range: BinRange): BinRange {
    return found.earlier ? { from: found.from, to: Math.max(found.to, range.to) } : hullOf(found, range);
  }

  /** Accepts a new anomaly, or joins it to the scope of a related one that happened at the same time. */
  #report(seen: Anomaly, excess: number): void {
    const labels = seen.scope[0]!;
    const at = this.found.findIndex(
      (found) => coincide(found, seen) && found.scope.some((part) => areAkin(part, labels)),
    );
    const twin = this.found[at];
    if (!twin || this.rule.keepsSlicesApart) return this.add(this.#swallowParts(seen));
    const twinsExcess = excessOf(this.rule.buildSums(cellsOf(this.rule, twin.scope), twin).over(twin));
    // A slice with a much smaller excess is not named. It only lowers `explained`, the share of the excess that the
    // incident's named requests account for.
    if (excess / twinsExcess >= LEAST_SHARE_TO_JOIN)
      this.found[at] = { ...twin, scope: joinScopes(twin.scope, labels) };
    this.#adjust(seen, true);
  }

  /**
   * Removes the anomalies that are parts of `whole`, and returns `whole` extended over them. The search may have
   * accepted an incident's worst minutes before it found the whole, and they would be reported twice.
   */
  #swallowParts(whole: Anomaly): Found {
    let grown: Found = whole;
    for (let at = this.found.length - 1; at >= 0; at--) {
      const part = this.found[at]!;
      if (part.earlier || part.scope.length > 1 || !isPartOf(this.rule, part, whole)) continue;
      grown = { ...grown, ...hullOf(grown, part) };
      this.found.splice(at, 1);
      this.ofIncidents.splice(at, 1);
    }
    return grown;
  }

  /** Adds and returns the baseline adjustment under which an anomaly looks normal. */
  #adjust(anomaly: Anomaly, perCell: boolean): Adjustment {
    const { rule } = this;
    // Compute the amounts only from yesterday and today, but apply them from the anomaly's start.
    const visible = { from: Math.min(anomaly.to, Math.max(anomaly.from, rule.period.recent.from)), to: anomaly.to };
    const adjustment = {
      ...rule.adjust(cellsOf(rule, anomaly.scope), visible, perCell, this.#adjustments),
      from: anomaly.from,
    };
    this.#adjustments.push(adjustment);
    return adjustment;
  }
}

/**
 * Returns whether `seen` is a worse stretch of `host`, or a relapse soon before or after it, in the same requests. A
 * short anomaly inside a lasting incident is not, and is reported separately.
 */
function isPartOf(rule: Rule, seen: Anomaly, host: Anomaly): boolean {
  const labels = seen.scope[0]!;
  if (!host.scope.some((part) => hasLabels(impliedBy(cellsOf(rule, seen.scope)), part))) return false;
  const isSameSlice = host.scope.some((part) => hasLabels(part, labels));
  const isLasting = lengthOf(host) >= Math.max(LASTING, LASTING_FACTOR * lengthOf(seen));
  if (overlapOf(seen, host) >= lengthOf(seen) / 2) return !isLasting;
  if (isSameSlice) return overlapOf(seen, host) >= -longestPauseOf(lengthOf(host));
  return overlapOf(seen, host) >= -1 && lengthOf(seen) <= Math.max(BINS_PER_HOUR / 2, lengthOf(host));
}
