// Report data made from plain lists of requests, by sorting and counting.
import type { ReportData } from "../../shared/outputs/report/data.js";
import { bucketOf } from "../../shared/summary/buckets.js";

export interface Request {
  time: number;
  uri?: string;
  status?: number;
  ms?: number;
}

/** `count` requests, one every `everySeconds` from `start` (UTC). */
export function requests(
  start,
  count,
  everySeconds,
  fields = (index): Omit<Request, "time"> => ({ uri: `/${index % 3}`, status: 200, ms: 50 }),
): Request[] {
  return Array.from({ length: count }, (_, index) => ({
    time: Date.parse(`${start}Z`) + index * everySeconds * 1000,
    ...fields(index),
  }));
}

export function nearestRank(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? null;
}

function groups(rows, keyOf) {
  const found = new Map();
  for (const row of rows) {
    const key = keyOf(row) ?? null;
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(row);
  }
  return [...found];
}

const durations = (rows) => rows.flatMap((row) => row.ms ?? []);

function figures(rows) {
  const ms = durations(rows);
  return {
    count: rows.length,
    errors: rows.filter((row) => row.status >= 400).length,
    serverErrors: rows.filter((row) => row.status >= 500).length,
    timed: ms.length,
    sumMs: ms.reduce((sum, value) => sum + value, 0),
    p50Ms: nearestRank(ms, 0.5),
    p95Ms: nearestRank(ms, 0.95),
    p99Ms: nearestRank(ms, 0.99),
    maxMs: nearestRank(ms, 1),
  };
}

function traffic(rows) {
  const periods = (ms) => groups(rows, (row) => Math.floor(row.time / ms) * ms);
  const distribution = (some) =>
    groups(durations(some), bucketOf)
      .map(([bucket, values]) => [bucket, values.length])
      .sort((a, b) => a[0] - b[0]);
  return {
    hours: periods(3_600_000).map(([start, some]) => ({ start, ...figures(some), durations: distribution(some) })),
    fiveMinutes: periods(300_000).map(([start, some]) => ({ start, ...figures(some) })),
  };
}

function rankings(rows, kind, depth) {
  const top = (all, by = (row) => row.count) => ({
    rows: all.toSorted((a, b) => by(b) - by(a)).slice(0, depth),
    total: all.length,
  });
  const named = groups(rows, (row) => row.uri).map(([name, some]) => ({ name, ...figures(some) }));
  if (kind === "telemetry") {
    return {
      telemetry: { operations: top(named), dependencies: top([]), exceptions: top([]), cities: top([]) },
      partial: [],
    };
  }
  const slowest = top(
    named.filter((row) => row.timed),
    (row) => row.sumMs / row.timed,
  );
  const failing = (some) =>
    top(
      groups(some, (row) => `${row.status} ${row.uri}`).map(([, same]) => ({
        uri: same[0].uri,
        status: same[0].status,
        count: same.length,
        first: same[0].time,
        last: same.at(-1).time,
      })),
    );
  const web = {
    slowestUris: slowest,
    slowestRoutes: slowest,
    busiestUris: top(named),
    busiestRoutes: top(named),
    serverFailures: failing(rows.filter((row) => row.status >= 500)),
    clientFailures: failing(rows.filter((row) => row.status >= 400 && row.status < 500)),
    statuses: groups(rows, (row) => row.status).map(([status, some]) => ({ status, count: some.length })),
    minuteOfHour: groups(rows, (row) => new Date(row.time).getUTCMinutes()).map(([minute, some]) => ({
      minute,
      ...figures(some),
    })),
  };
  return { web, partial: [] };
}

export function reportData(unordered: Request[], kind = "web"): ReportData {
  const rows = unordered.toSorted((a, b) => a.time - b.time);
  const days = groups(rows, (row) => new Date(row.time).toISOString().slice(0, 10)).map(([date, some]) => ({
    date,
    [`${kind}Traffic`]: traffic(some),
    ...rankings(some, kind, 50),
  }));
  return {
    updatedAt: Date.parse("2025-06-01T08:00:00Z"),
    health: { processed: days.length, rejected: 0, rejectedLines: 0, problems: { rows: [], total: 0 } },
    allTime: rows.length ? rankings(rows, kind, 500) : { partial: [] },
    days,
    totalDays: days.length,
  };
}

/** Busy days with both kinds of traffic and every ranking full, each text made by `text` from a number of its own. */
export function crowdedData(dayCount, text, { scale = 1000, buckets = 400 } = {}): ReportData {
  let serial = 0;
  const list = (length, make) => Array.from({ length }, (_, index) => make(index));
  const some = (weight) => {
    const count = weight * scale * (1 + (serial++ % 17) / 7);
    const ms = { p50Ms: 40.123, p95Ms: 300.456 + (serial % 90), p99Ms: 1500.789, maxMs: 1e9 };
    return {
      count,
      errors: count / 30,
      serverErrors: count / 300,
      timed: count,
      sumMs: count * (70 + (serial % 50)),
      ...ms,
    };
  };
  const ranks = (depth, start) => {
    const top = (make) => ({ rows: list(depth, make), total: 100_000 });
    const named = () =>
      top(() => ({ name: text(serial), type: text(serial + 0.1), target: text(serial + 0.2), ...some(1) }));
    const seen = (fields) => top(() => ({ ...fields(), ...some(1), first: start, last: start + 80_000_000 }));
    const failing = (status) => seen(() => ({ uri: text(serial), status }));
    return {
      web: {
        ...{ slowestUris: named(), busiestUris: named(), slowestRoutes: named(), busiestRoutes: named() },
        ...{ serverFailures: failing(500), clientFailures: failing(404) },
        statuses: list(40, (index) => ({ status: 200 + index * 9, ...some(1) })),
        minuteOfHour: list(60, (minute) => ({ minute, ...some(5) })),
      },
      telemetry: {
        ...{ operations: named(), dependencies: named() },
        exceptions: seen(() => ({ type: text(serial), message: text(serial + 0.1) })),
        cities: seen(() => ({ city: text(serial), country: text(serial + 0.1) })),
      },
      partial: ["web/slowest-uris.csv", "web/busiest-uris.csv"],
    };
  };
  const spread = list(buckets, (index) => [Math.max(1, 700 - buckets / 2) + index, (12 * scale) / buckets + 1 / 3]);
  const days = list(dayCount, (index) => {
    const start = Date.parse("2024-01-01") + index * 86_400_000;
    const hours = index === dayCount - 1 ? 15 : 24;
    const busy = {
      hours: list(hours, (hour) => ({ start: start + hour * 3_600_000, ...some(12), durations: spread })),
      fiveMinutes: list(hours * 12, (slot) => ({ start: start + slot * 300_000, ...some(1) })),
    };
    return {
      date: new Date(start).toISOString().slice(0, 10),
      webTraffic: busy,
      telemetryTraffic: busy,
      ...ranks(50, start),
    };
  });
  const problem = () => ({
    source: text(serial++),
    rejectedLines: 7,
    rejection: text(serial++),
    warnings: list(20, () => text(serial++)),
  });
  return {
    updatedAt: Date.parse("2025-06-01T08:00:00Z"),
    health: { processed: 9000, rejected: 100, rejectedLines: 700, problems: { rows: list(100, problem), total: 250 } },
    allTime: ranks(500, Date.parse("2024-01-01")),
    days,
    totalDays: dayCount,
  };
}
