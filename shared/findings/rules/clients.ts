// Tests who sent the requests of an anomaly, so that failures or slowness that affected only one visitor or crawler are
// not reported. Only web logs have sums by client. A cell is one combination of key values (cells.ts).
//
// A "bin" is five minutes; times are bin numbers since 1970. An "anomaly" is a time range in which some requests differ
// from their baseline (their usual values). The "sums" are stored counts and durations of requests, per five minutes.
import { ANSWERED, FAILED, NOT_FOUND } from "../../summary/slices/measures.js";
import { type BinRange, BINS_PER_HOUR, lengthOf } from "../bins.js";
import { buildSeries, type Cell, totalOf } from "../cells.js";
import type { Anomaly } from "../incident.js";
import { isNamed } from "../labels.js";
import type { Period } from "../period.js";
import { cellsIn, groupCells } from "../slices.js";
import { maxBy, sumOf } from "../statistics.js";

/** The number of earlier days over which a client's usual share is taken. */
const USUAL_DAYS = 3;
/** The share of all requests that marks an address as a proxy, if it has that share in most hours. */
const PROXY_SHARE = 0.3;
/** The share of an anomaly's requests below which a client is just one of many. */
const NOTABLE_SHARE = 0.05;
/** The share of the failures that one client must have for them to be blamed on that client, as on a crawler. */
const ONE_CLIENT_SHARE = 0.8;

/** Returns whether a client had more than `share` of the answered requests in most hours before the range. */
function hadShare(period: Period, client: readonly Cell[], share: number, range: BinRange): boolean {
  const before = { from: Math.max(period.past.from, period.earlierDays.at(-USUAL_DAYS) ?? 0), to: range.from };
  const hourly = (cells: readonly Cell[]): Float64Array =>
    buildSeries(cells, [ANSWERED], lengthOf(before) >= BINS_PER_HOUR ? before : period.past, BINS_PER_HOUR);
  const [own, all] = [hourly(client), hourly(period.cells("clients"))];
  return own.filter((count, hour) => count > share * all[hour]!).length > all.filter(Boolean).length / 2;
}

/**
 * Returns whether an address usually sends much of the traffic, as a proxy does. Such an address stands for many
 * people.
 */
export const isUsualSource = (period: Period, client: string, range: BinRange): boolean =>
  hadShare(period, cellsIn(period.cells("clients"), [{ client }]), PROXY_SHARE, range);

/**
 * Estimates how many equally busy visitors made the cells' requests, or returns Infinity if no client stands out. The
 * sums do not link clients to routes, so each client is assumed to have the same share of these requests as of all
 * requests in that bin.
 */
export function estimateVisitors(period: Period, cells: readonly Cell[], range: BinRange): number {
  const clients = period.data === "web" ? period.cells("clients") : [];
  const [own, all] = [buildSeries(cells, [ANSWERED], range), buildSeries(clients, [ANSWERED], range)];
  const present = clients.filter((cell) => isNamed(cell.labels.client) && totalOf([cell], [ANSWERED], range) > 0);
  const squares = present.map((client) => {
    const parts = buildSeries([client], [ANSWERED], range).map((count, at) => count && (own[at]! * count) / all[at]!);
    const share = sumOf(parts) / sumOf(own);
    // An address that is active in most hours, such as an office's, is already part of the baseline, so it is not
    // treated as a single visitor.
    return share > NOTABLE_SHARE && !hadShare(period, [client], 0, range) ? share ** 2 : 0;
  });
  // This is the inverse Simpson index: n clients with equal shares give n.
  return 1 / sumOf(squares);
}

/** Returns whether one client that is no proxy had nearly all of the failures, as a crawler on a broken link does. */
export function isOneClientsDoing(period: Period, anomaly: Anomaly, cells: readonly Cell[]): boolean {
  const clients = groupCells(cellsIn(period.cells("failingClients"), anomaly.scope), ["client"]);
  const named = clients.filter(({ labels }) => isNamed(labels.client));
  const worst = maxBy(named, (client) => totalOf(client.cells, [FAILED], anomaly));
  if (!worst || totalOf(worst.cells, [FAILED], anomaly) < ONE_CLIENT_SHARE * totalOf(cells, [FAILED], anomaly))
    return false;
  return !isUsualSource(period, worst.labels.client!, anomaly);
}

/**
 * Returns whether 404s outnumber the requests with the outcomes in `others`. If so, those other requests are assumed to
 * be part of a vulnerability scan, which mostly asks for files that do not exist.
 */
export const isScan = (cells: readonly Cell[], range: BinRange, others: readonly number[]): boolean =>
  totalOf(cells, [NOT_FOUND], range) > totalOf(cells, others, range);
