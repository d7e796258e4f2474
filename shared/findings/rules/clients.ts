// Who sent the requests. What one visitor or crawler meets says little about the site.
import { ANSWERED, FAILED, NOT_FOUND } from "../../summary/slices/measures.js";
import type { Sighting } from "../incident.js";
import {
  type Cell,
  cellsIn,
  groupBy,
  HOUR,
  isNamed,
  lengthOf,
  type Period,
  seriesOf,
  type Span,
  totalOf,
} from "../period.js";
import { maxBy, sumOf } from "../statistics.js";

/** Whether it had more than this share of the answers in most hours before the span. */
function hadShare(period: Period, client: readonly Cell[], share: number, span: Span): boolean {
  const before = { from: Math.max(period.past.from, period.earlierDays.at(-3) ?? 0), to: span.from };
  const hourly = (cells: readonly Cell[]): Float64Array =>
    seriesOf(cells, [ANSWERED], lengthOf(before) >= HOUR ? before : period.past, HOUR);
  const [own, all] = [hourly(client), hourly(period.cells("clients"))];
  return own.filter((count, hour) => count > share * all[hour]!).length > all.filter(Boolean).length / 2;
}

/** As a proxy is. Such an address stands for many people. */
export const isUsualSource = (period: Period, client: string, span: Span): boolean =>
  hadShare(period, cellsIn(period.cells("clients"), [{ client }]), 0.3, span);

/** How many equally busy visitors the cells' answers amount to, if each had a part in them as in all of that time. */
export function visitorsOf(period: Period, cells: readonly Cell[], span: Span): number {
  const clients = period.data === "web" ? period.cells("clients") : [];
  const [own, all] = [seriesOf(cells, [ANSWERED], span), seriesOf(clients, [ANSWERED], span)];
  const present = clients.filter((cell) => isNamed(cell.labels.client) && totalOf([cell], [ANSWERED], span) > 0);
  const squares = present.map((client) => {
    const parts = seriesOf([client], [ANSWERED], span).map((count, at) => count && (own[at]! * count) / all[at]!);
    const share = sumOf(parts) / sumOf(own);
    // An address that is always there, as an office's is, is part of what is usual.
    return share > 0.05 && !hadShare(period, [client], 0, span) ? share ** 2 : 0;
  });
  return 1 / sumOf(squares);
}

/** A crawler on a broken link, or a probe. */
export function isOneClientsDoing(period: Period, sighting: Sighting, cells: readonly Cell[]): boolean {
  const clients = groupBy(cellsIn(period.cells("failingClients"), sighting.scope), ["client"]);
  const named = clients.filter(({ labels }) => isNamed(labels.client));
  const worst = maxBy(named, (client) => totalOf(client.cells, [FAILED], sighting));
  if (!worst || totalOf(worst.cells, [FAILED], sighting) < 0.8 * totalOf(cells, [FAILED], sighting)) return false;
  return !isUsualSource(period, worst.labels.client!, sighting);
}

/** A scan for files that are not there, some of which are refused or answered all the same. */
export const isScan = (cells: readonly Cell[], span: Span, others: readonly number[]): boolean =>
  totalOf(cells, [NOT_FOUND], span) > totalOf(cells, others, span);
