// The requests that the shop served. Both the IIS log and the telemetry are written from them.
import type { Random } from "./random.js";
import { BROWSERS, DATABASE, OUTAGE, PAGES, PAYMENTS, PLACES, type Page } from "./site.js";

const MINUTE_MS = 60_000;
const PEAK_REQUESTS_PER_MINUTE = 2.7;

export interface Fault {
  readonly type: string;
  readonly message: string;
  readonly method: string;
}

export interface Visit {
  readonly time: number;
  readonly page: Page;
  readonly method: string;
  readonly path: string;
  readonly query: string | undefined;
  readonly status: number;
  readonly durationMs: number;
  readonly fault: Fault | undefined;
  readonly address: string;
  readonly browser: string;
  readonly place: (typeof PLACES)[number];
}

const DATABASE_DOWN: Fault = {
  type: "Microsoft.Data.SqlClient.SqlException",
  message: "The database did not answer within the connection timeout.",
  method: "Shop.Data.Database.OpenAsync",
};
const PAYMENTS_DOWN: Fault = {
  type: "System.Net.Http.HttpRequestException",
  message: "The payment service answered 502 (Bad Gateway).",
  method: "Shop.Payments.PaymentClient.ChargeAsync",
};

export function visitsOf(date: string, random: Random): Visit[] {
  const visits: Visit[] = [];
  const midnight = Date.parse(date);
  for (let minute = 0; minute < 24 * 60;) {
    const time = midnight + Math.floor(minute * MINUTE_MS);
    visits.push(visitAt(time, random));
    // Busiest in the early afternoon, and busier still while people reload pages that fail.
    const daylight = (1 + Math.cos(((minute / 60 - 14) * Math.PI) / 12)) / 2;
    const rate = PEAK_REQUESTS_PER_MINUTE * (0.16 + 0.84 * daylight) * (inOutage(time) ? 1.5 : 1);
    minute -= (Math.log(random.fraction()) + Math.log(random.fraction())) / (2 * rate);
  }
  return visits;
}

function inOutage(time: number): boolean {
  return time >= OUTAGE.from && time < OUTAGE.to;
}

function visitAt(time: number, random: Random): Visit {
  const page = random.weighted(PAGES);
  return {
    time,
    page,
    method: page.method ?? "GET",
    path: page.path.replace("{id}", () => String(page.id?.(random))),
    query: page.query?.(random),
    ...outcomeOf(page, time, random),
    address: `${random.pick(["198.51.100", "203.0.113"])}.${random.between(1, 254)}`,
    browser: random.pick(BROWSERS),
    place: random.weighted(PLACES),
  };
}

function outcomeOf(page: Page, time: number, random: Random): Pick<Visit, "status" | "durationMs" | "fault"> {
  if (page.calls === DATABASE && inOutage(time)) {
    return { status: 500, durationMs: random.around(2000, 0.05), fault: DATABASE_DOWN };
  }
  // An hourly job competes for the database just after the half hour.
  const contended = page.calls === DATABASE && Math.floor(new Date(time).getUTCMinutes() / 5) === 6;
  const durationMs = random.around(page.medianMs) * (contended ? 3 : 1);
  if (page.calls === PAYMENTS && random.chance(0.04)) return { status: 502, durationMs, fault: PAYMENTS_DOWN };
  const cached = !page.action && random.chance(0.3);
  return { status: page.missing ? 404 : cached ? 304 : 200, durationMs, fault: undefined };
}
