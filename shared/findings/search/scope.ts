// Settles which requests an incident is about, once the most surprising slice is known.
import { REQUESTS } from "../../summary/slices/measures.js";
import type { SliceKey } from "../../summary/slices/slices.js";
import type { Sighting } from "../incident.js";
import {
  type Cell,
  cellsIn,
  DAY,
  groupBy,
  hasLabels,
  HOUR,
  hullOf,
  isNamed,
  KEYS,
  type Labels,
  lengthOf,
} from "../period.js";
import { omit, overlapOf, type Period, type Span, totalOf, without } from "../period.js";
import type { Allowance, Rule } from "../rules/rule.js";

export const cellsOf = (rule: Rule, scope: readonly Labels[]): Cell[] => cellsIn(rule.period.cells(rule.table), scope);

/** Drops each key that sets nothing apart: the rest had next to no requests, or fared much the same. */
export function widen(rule: Rule, labels: Labels, span: Span, allowances: readonly Allowance[]): Labels {
  if (rule.name === "flood") return labels;
  const cells = cellsOf(rule, [labels]);
  const inside = rule.track(cells, span, allowances);
  const excess = rule.direction * inside.meanExcess(span.from, span.to);
  const before = { from: Math.max(rule.period.past.from, span.from - Math.max(HOUR, lengthOf(span))), to: span.from };

  for (const key of Object.keys(labels).reverse() as SliceKey[]) {
    const wider = omit(labels, key);
    const rest = rule.track(without(cellsOf(rule, [wider]), cells), hullOf(before, span), allowances);
    const [totals, own] = [rest.over(span), inside.over(span)];
    const isCounted = rule.name === "errors" || rule.name === "latency";
    // The first and the last bin may hold requests from before and after.
    const inner = rest.between(span.from + 1, span.to - 1);
    const isEmpty = isCounted && (lengthOf(span) > 2 ? inner : totals).count <= own.count / 50;
    const isAlike = isCounted
      ? rest.meanExcess(span.from, span.to) - Math.max(0, rest.meanExcess(before.from, before.to)) >= excess / 2
      : rule.isLike(own, totals) && rule.isLarge(totals, lengthOf(span));
    if (isEmpty || (isAlike && rule.scale.surprise(totals) >= 3)) return widen(rule, wider, span, allowances);
  }
  return labels;
}

/** Of requests a day. On a smaller site, one visitor's bad luck would be an incident. */
const TINY_SITE = 50;

export function isOfTinySite({ period, table }: Rule, cells: readonly Cell[]): boolean {
  if (table !== period.data) return false;
  const sites = groupBy(cells, [KEYS[period.data].application]).map(({ labels }) => labels);
  const days = Math.max(1, lengthOf(period.recent) / DAY);
  return totalOf(cellsIn(period.cells(), sites), REQUESTS, period.recent) < TINY_SITE * days;
}

export const coincide = (a: Span, b: Span): boolean => overlapOf(a, b) + 1 >= 0.7 * lengthOf(hullOf(a, b));

/** Whether they could be parts of one thing, as two routes are, or a route and its site. */
export const areAkin = (a: Labels, b: Labels): boolean =>
  hasLabels(a, b) || hasLabels(b, a) || Object.keys(a).some((key) => key in b);

export const joinScopes = (scope: readonly Labels[], labels: Labels): Labels[] => [
  ...scope.filter((part) => !hasLabels(part, labels)),
  labels,
];

/** The version that served nearly all of the incident's requests, if it came with the incident. */
export function releaseBehind(period: Period, sighting: Sighting): string | undefined {
  if (period.data !== "telemetry") return undefined;
  const cells = cellsIn(period.cells(), sighting.scope);
  const before = { from: sighting.from - 6 * HOUR, to: sighting.from - HOUR / 2 };
  const isNew = (version: readonly Cell[]): boolean =>
    before.to > period.past.from &&
    totalOf(version, REQUESTS, before) === 0 &&
    totalOf(version, REQUESTS, sighting) >= 0.8 * totalOf(cells, REQUESTS, sighting);
  const wasServed =
    totalOf(
      cellsIn(
        period.cells(),
        sighting.scope.map((labels) => omit(labels, "version")),
      ),
      REQUESTS,
      before,
    ) > 0;
  const found = groupBy(cells, ["version"]).find((version) => isNamed(version.labels.version) && isNew(version.cells));
  return wasServed ? found?.labels.version : undefined;
}

/** When all that a new version served went wrong, the version says more than "everything" does. */
export function withRelease(rule: Rule, sighting: Sighting): Sighting {
  const [labels, ...others] = sighting.scope;
  const isWhole = others.length === 0 && Object.keys(omit(labels!, "role")).length === 0;
  const version =
    isWhole && rule.direction === 1 && rule.name !== "traffic-surge" && releaseBehind(rule.period, sighting);
  if (!version) return sighting;
  const afterwards = { from: sighting.to + HOUR / 2, to: sighting.to + 2 * HOUR };
  if (totalOf(cellsOf(rule, [{ ...labels, version }]), REQUESTS, afterwards) > 0) return sighting;
  const isOwn = cellsOf(rule, [{ version }]).every((cell) => hasLabels(cell.labels, labels!));
  return { ...sighting, scope: [isOwn ? { version } : { ...labels, version }] };
}
