// Decides which requests an incident is about, once search.ts has found the slice that stands out most. A scope is a
// list of label sets, such as `[{ route: "/a" }, { route: "/b" }]`, and covers the requests that match any of them.
//
// A "bin" is five minutes; times are bin numbers since 1970. A "cell" is one combination of key values, such as a site,
// a server and a route. A "slice" is a subset of the requests, such as those of one route. An "anomaly" is a time range
// in which some requests differ from their baseline (their usual values).
import { DIMENSIONS, type SumKey } from "../../summary/slices/keys.js";
import { REQUESTS } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, hullOf, lengthOf, overlapOf } from "../bins.js";
import { type Cell, totalOf } from "../cells.js";
import type { Anomaly } from "../incident.js";
import { hasLabels, isNamed, type Labels, omit } from "../labels.js";
import type { Period } from "../period.js";
import type { Adjustment, Rule } from "../rules/rule.js";
import { cellsIn, groupCells, without } from "../slices.js";

/**
 * `widen` drops a key if the requests with other values of it number at most the slice's divided by this. For example,
 * naming the server says nothing if that server handles nearly all requests.
 */
const EMPTY_REST_DIVISOR = 50;
/**
 * The minimum log-likelihood ratio for `widen` to count the requests with other values of a key as affected too. Their
 * change must also be similar in size.
 */
const LEAST_REST_SUPPORT = 3;
/** The share of their combined time that two anomalies must have in common to be one incident. */
const COINCIDING_SHARE = 0.7;
/** The share of an anomaly's requests that a new version must have served to be named. */
const RELEASE_SHARE = 0.8;

/** Returns the cells of the rule's table that lie in a scope. */
export const cellsOf = (rule: Rule, scope: readonly Labels[]): Cell[] => cellsIn(rule.period.cells(rule.table), scope);

/**
 * Returns the labels without the keys that do not narrow down the incident, because the requests with other values of
 * that key were very few or were similarly affected. For example, "/a on WEB01" becomes "/a" if /a failed on the other
 * servers too.
 */
export function widen(rule: Rule, labels: Labels, range: BinRange, adjustments: readonly Adjustment[]): Labels {
  if (rule.keepsSlicesApart) return labels;
  const cells = cellsOf(rule, [labels]);
  const inside = rule.buildSums(cells, range, adjustments);
  const excess = rule.direction * inside.meanExcess(range.from, range.to);
  const before = {
    from: Math.max(rule.period.past.from, range.from - Math.max(BINS_PER_HOUR, lengthOf(range))),
    to: range.from,
  };

  for (const key of Object.keys(labels).reverse() as SumKey[]) {
    const wider = omit(labels, key);
    const rest = rule.buildSums(without(cellsOf(rule, [wider]), cells), hullOf(before, range), adjustments);
    const [totals, own] = [rest.over(range), inside.over(range)];
    const { isPerRequest } = rule.kind;
    // Leave out the first and the last bin, which the incident fills only partly, when counting the other requests.
    const inner = rest.between(range.from + 1, range.to - 1);
    const isEmpty = isPerRequest && (lengthOf(range) > 2 ? inner : totals).count <= own.count / EMPTY_REST_DIVISOR;
    const isAlike = isPerRequest
      ? rest.meanExcess(range.from, range.to) - Math.max(0, rest.meanExcess(before.from, before.to)) >= excess / 2
      : rule.isLike(own, totals) && rule.isLarge(totals, lengthOf(range));
    if (isEmpty || (isAlike && rule.scale.logLikelihoodRatio(totals) >= LEAST_REST_SUPPORT))
      return widen(rule, wider, range, adjustments);
  }
  return labels;
}

/**
 * The fewest requests a day of a site that gets findings. On a smaller site, one visitor's bad luck would be an
 * incident.
 */
const TINY_SITE = 50;
/** The time that a release or a rollback may take, during which both versions serve requests. */
const ROLLOUT = BINS_PER_HOUR / 2;
/** How far back from an anomaly a version must be absent to count as new. */
const ABSENCE_BEFORE_RELEASE = 6 * BINS_PER_HOUR;
/** How long after an anomaly a version must serve no requests to count as rolled back. */
const ABSENCE_AFTER_ROLLBACK = 2 * BINS_PER_HOUR;

/** Returns whether the cells belong to sites with too few requests for findings. */
export function isOfTinySite({ period, table }: Rule, cells: readonly Cell[]): boolean {
  if (table !== period.data) return false;
  const sites = groupCells(cells, [DIMENSIONS[period.data].application]).map(({ labels }) => labels);
  const days = Math.max(1, lengthOf(period.recent) / BINS_PER_DAY);
  return totalOf(cellsIn(period.cells(), sites), REQUESTS, period.recent) < TINY_SITE * days;
}

/** Returns whether two ranges cover mostly the same time. */
export const coincide = (a: BinRange, b: BinRange): boolean =>
  overlapOf(a, b) + 1 >= COINCIDING_SHARE * lengthOf(hullOf(a, b));

/**
 * Returns whether two sets of labels could describe parts of one incident: one contains the other, or they share a
 * key, as two routes do.
 */
export const areAkin = (a: Labels, b: Labels): boolean =>
  hasLabels(a, b) || hasLabels(b, a) || Object.keys(a).some((key) => key in b);

/** Adds labels to a scope, and removes the scope's narrower label sets that the new labels already cover. */
export const joinScopes = (scope: readonly Labels[], labels: Labels): Labels[] => [
  ...scope.filter((part) => !hasLabels(part, labels)),
  labels,
];

/**
 * Returns the version that served nearly all of an anomaly's requests and first appeared with it, or undefined if
 * there is none.
 */
export function releaseBehind(period: Period, anomaly: Anomaly): string | undefined {
  if (period.data !== "telemetry") return undefined;
  const cells = cellsIn(period.cells(), anomaly.scope);
  const before = { from: anomaly.from - ABSENCE_BEFORE_RELEASE, to: anomaly.from - ROLLOUT };
  const isNew = (version: readonly Cell[]): boolean =>
    before.to > period.past.from &&
    totalOf(version, REQUESTS, before) === 0 &&
    totalOf(version, REQUESTS, anomaly) >= RELEASE_SHARE * totalOf(cells, REQUESTS, anomaly);
  // Other versions must have served these requests before. Otherwise a new service or a gap would pass for a release.
  const wasServed =
    totalOf(
      cellsIn(
        period.cells(),
        anomaly.scope.map((labels) => omit(labels, "version")),
      ),
      REQUESTS,
      before,
    ) > 0;
  const found = groupCells(cells, ["version"]).find(
    (version) => isNamed(version.labels.version) && isNew(version.cells),
  );
  return wasServed ? found?.labels.version : undefined;
}

/**
 * Narrows an anomaly of all requests, or of a whole role, to a version that first appeared when the anomaly began and
 * served no requests after it ended. Naming that release helps the user more than saying that all requests were
 * affected.
 */
export function withRelease(rule: Rule, anomaly: Anomaly): Anomaly {
  const [labels, ...others] = anomaly.scope;
  const isWhole = others.length === 0 && Object.keys(omit(labels!, "role")).length === 0;
  const version = isWhole && rule.kind.isPerRequest && releaseBehind(rule.period, anomaly);
  if (!version) return anomaly;
  const afterwards = { from: anomaly.to + ROLLOUT, to: anomaly.to + ABSENCE_AFTER_ROLLBACK };
  if (totalOf(cellsOf(rule, [{ ...labels, version }]), REQUESTS, afterwards) > 0) return anomaly;
  const isOwn = cellsOf(rule, [{ version }]).every((cell) => hasLabels(cell.labels, labels!));
  return { ...anomaly, scope: [isOwn ? { version } : { ...labels, version }] };
}
