// Report data made from plain lists of requests, by sorting and counting.
import type { ReportData } from "../../shared/outputs/report/data.js";
import type { Breakdown } from "../../shared/summary/breakdown.js";
import { BREAKDOWNS } from "../../shared/summary/breakdowns.js";
import { bucketOf } from "../../shared/summary/buckets.js";
import { findBursts } from "../../shared/summary/bursts.js";

/** A breakdown that the product does not have. */
export const METHODS: Breakdown = {
  id: "methods",
  table: "web_requests",
  by: [{ column: "method", name: "method", title: "Method" }],
  figures: ["errors"],
  rankings: [{ csv: "web/methods.csv", title: "Methods" }],
};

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
  const by = (some, valuesOf) =>
    groups(some, (row) => JSON.stringify(valuesOf(row))).map(([key, same]) => ({
      values: JSON.parse(key),
      first: same[0].time,
      last: same.at(-1).time,
      ...figures(same),
    }));
  const named = by(rows, (row) => [row.uri]);
  if (kind === "telemetry") return { rankings: { Operations: top(named) }, minutesOfHour: [], partial: [] };
  const slowest = top(
    named.filter((row) => row.timed),
    (row) => row.sumMs / row.timed,
  );
  const failing = (some) => top(by(some, (row) => [row.uri, `${row.status}`]));
  return {
    rankings: {
      "Slowest URIs": slowest,
      "Slowest routes": slowest,
      "Busiest URIs": top(named),
      "Busiest routes": top(named),
      "Server errors (5xx)": failing(rows.filter((row) => row.status >= 500)),
      "Client errors (4xx)": failing(rows.filter((row) => row.status >= 400 && row.status < 500)),
      Statuses: top(by(rows, (row) => [row.status?.toString()])),
    },
    minutesOfHour: groups(rows, (row) => new Date(row.time).getUTCMinutes()).map(([minute, some]) => ({
      minute,
      ...figures(some),
    })),
    partial: [],
  };
}

function burstsOf(days) {
  const of = (kind) =>
    findBursts(
      days.flatMap((day) => day[kind] ?? []),
      kind,
    );
  return { web: of("web"), telemetry: of("telemetry") };
}

export function reportData(unordered: Request[], kind = "web"): ReportData {
  const rows = unordered.toSorted((a, b) => a.time - b.time);
  const days = groups(rows, (row) => new Date(row.time).toISOString().slice(0, 10)).map(([date, some]) => ({
    date,
    [kind]: traffic(some),
    ...rankings(some, kind, 50),
  }));
  return {
    updatedAt: Date.parse("2025-06-01T08:00:00Z"),
    sources: { processed: days.length, rejected: 0 },
    rejectedLines: 0,
    problems: { rows: [], total: 0 },
    allTime: rows.length ? rankings(rows, kind, 500) : { rankings: {}, minutesOfHour: [], partial: [] },
    bursts: burstsOf(days),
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
    const top = ({ by }) => {
      const values = () =>
        by.map(({ name }, index) => (name === "status" ? `${200 + (serial % 50)}` : text(serial + index / 10)));
      const row = () => ({ values: values(), ...some(1), first: start, last: start + 80_000_000 });
      return { rows: list(depth, row), total: 100_000 };
    };
    const titled = BREAKDOWNS.flatMap((breakdown) =>
      breakdown.rankings.filter(({ title }) => title).map(({ title }) => [title, top(breakdown)]),
    );
    return {
      rankings: Object.fromEntries(titled),
      minutesOfHour: list(60, (minute) => ({ minute, ...some(5) })),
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
      web: busy,
      telemetry: busy,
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
    sources: { processed: 9000, rejected: 100 },
    rejectedLines: 700,
    problems: { rows: list(100, problem), total: 250 },
    bursts: burstsOf(days),
    allTime: ranks(500, Date.parse("2024-01-01")),
    days,
    totalDays: dayCount,
  };
}
