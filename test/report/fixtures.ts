// Report data made from plain lists of requests, by sorting and counting.
import type { ReportFinding } from "../../shared/findings/finding.js";
import type { ReportData } from "../../shared/outputs/report/data.js";
import { buildDigest } from "../../shared/outputs/report/encode/day-sections.js";
import type { Breakdown } from "../../shared/summary/breakdown.js";
import { BREAKDOWNS } from "../../shared/summary/breakdowns.js";
import { bucketOf } from "../../shared/summary/buckets.js";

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
  const periods = (minutes) =>
    groups(rows, (row) => (Math.floor(row.time / 60_000 / minutes) * minutes) % 1440).map(([minute, some]) => ({
      minute: (minute + 1440) % 1440,
      ...figures(some),
    }));
  const buckets = (some) => groups(durations(some), bucketOf).map(([bucket, values]) => [bucket, values.length]);
  const durationsByHour = groups(rows, (row) => new Date(row.time).getUTCHours() * 60).map(([minute, some]) => [
    minute,
    buckets(some),
  ]);
  return {
    totals: figures(rows),
    durations: buckets(rows),
    hours: periods(60),
    fiveMinutes: periods(5),
    durationsByHour,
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

const NOBODY = { entries: [], isCut: false };

export function reportData(unordered: Request[], kind = "web"): ReportData {
  const rows = unordered.toSorted((a, b) => a.time - b.time);
  const days = groups(rows, (row) => new Date(row.time).toISOString().slice(0, 10)).map(([date, some]) =>
    buildDigest({ date, [kind]: traffic(some), ...rankings(some, kind, 50), routes: NOBODY, sites: NOBODY }),
  );
  const tops = rows.length ? rankings(rows, kind, 500) : { rankings: {}, minutesOfHour: [], partial: [] };
  return {
    updatedAt: Date.parse("2025-06-01T08:00:00Z"),
    sources: { processed: days.length, rejected: 0, rejectedLines: 0 },
    problems: { rows: [], total: 0 },
    findings: [],
    canExplain: true,
    allTime: { ...tops, totals: { [kind]: figures(rows) } },
    sites: NOBODY,
    days,
    totalDays: days.length,
  };
}

export const finding = (fields: Partial<ReportFinding> = {}): ReportFinding => ({
  id: "a",
  kind: "errors",
  data: "web",
  from: "2025-03-02T14:05:00.000Z",
  to: "2025-03-02T14:50:00.000Z",
  ongoing: false,
  cause: { route: "/checkout", server: "WEB03" },
  observed: 0.41,
  expected: 0.003,
  affected: 212,
  explained: 0.97,
  evidence: ["208 of 212 were 502.3: forwarding failed or timed out", "The other servers were as usual"],
  text: "/checkout failed on WEB03 for 45 minutes: 41% of its requests, against 0.3% as a rule",
  sql: "select * from web_requests where route = '/checkout' and time >= '2025-03-02 14:05'",
  chart: {
    start: Date.parse("2025-03-02T13:00Z"),
    stepMs: 300_000,
    values: Array.from({ length: 36 }, (_, step) => (step === 2 ? null : step >= 13 && step < 22 ? 0.41 : 0.002)),
    usual: 0.003,
  },
  ...fields,
});

export const CROWDED_DAY_REQUESTS = 288;

/** Busy days with both kinds of traffic and every ranking full, each text made by `text` from a number of its own. */
export function crowdedData(dayCount, text, { scale = 1000, buckets = 400, sites = 0 } = {}): ReportData {
  let serial = 0;
  const list = (length, make) => Array.from({ length }, (_, index) => make(index));
  const some = (weight, count = weight * scale * (1 + (serial++ % 17) / 7)) => {
    const ms = { p50Ms: 40.123, p95Ms: 300.456 + (serial % 90), p99Ms: 1500.789, maxMs: 1e9 };
    const sumMs = count * (70 + (serial % 50));
    return { count, errors: count / 30, serverErrors: count / 300, timed: count, sumMs, ...ms };
  };
  const first = Date.parse("2024-01-01");
  const ranks = (depth) => {
    const top = ({ by }) => {
      const values = () =>
        by.map(({ name }, index) => (name === "status" ? `${200 + (serial % 50)}` : text(serial + index / 10)));
      const row = () => ({ values: values(), ...some(1), first, last: first + 80_000_000 });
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
  const busy = {
    totals: some(1, CROWDED_DAY_REQUESTS * scale),
    durations: list(buckets, (index) => [Math.max(1, 700 - buckets / 2) + index, (288 * scale) / buckets + 1 / 3]),
    hours: list(24, (hour) => ({ minute: hour * 60, ...some(12) })),
    fiveMinutes: list(288, (slot) => ({ minute: slot * 5, ...some(1) })),
  };
  const leaders = (count, make) => ({ entries: list(count, (index) => [text(index), make()]), isCut: false });
  const routes = (count) => leaders(count, () => busy);
  // Texts are not shared between days in the page, so one day can stand for all.
  const day = buildDigest({
    date: "2024-01-01",
    web: busy,
    telemetry: busy,
    ...ranks(50),
    routes: routes(100),
    sites: leaders(sites, () => ({ ...ranks(5), web: busy, routes: routes(5) })),
  });
  const problem = () => ({
    source: text(serial++),
    rejectedLines: 7,
    rejection: text(serial++),
    warnings: list(20, () => text(serial++)),
  });
  const totals = { web: busy.totals, telemetry: busy.totals };
  return {
    updatedAt: Date.parse("2025-06-01T08:00:00Z"),
    sources: { processed: 9000, rejected: 100, rejectedLines: 700 },
    problems: { rows: list(100, problem), total: 250 },
    findings: list(dayCount, () => {
      const route = text(serial++);
      return finding({ cause: { route }, text: `${route} failed`, evidence: [text(serial++)], sql: `'${route}'` });
    }),
    canExplain: true,
    allTime: { ...ranks(dayCount > 100 ? 500 : 50), totals },
    sites: leaders(sites, () => ({ ...ranks(10), totals })),
    days: list(dayCount, (index) => ({ ...day, day: day.day + index })),
    totalDays: dayCount,
  };
}
