// The tables that can be investigated and the measures that can change, each with the SQL that defines it.
// `explain` and `compare` share these definitions, and they agree with those of the findings.
import { dateOf, DAY_MS, isoTime, startOfDay } from "../../shared/base/calendar.js";
import type { Period } from "../times.js";

export const REQUEST_TABLES = ["web_requests", "requests", "dependencies"] as const;
export type RequestTable = (typeof REQUEST_TABLES)[number];

export const MEASURES = ["errors", "client-errors", "latency", "traffic"] as const;
export type Measure = (typeof MEASURES)[number];

/** SQL expressions over one row of a table. The two conditions are never null. */
export interface TableMeasures {
  /** How many requests the row stands for, which is more than one in sampled telemetry. */
  readonly weight: string;
  readonly isError: string;
  readonly isClientError: string;
  /** The duration in milliseconds. It is null for a WebSocket, whose row gives the lifetime of the connection. */
  readonly durationMs: string;
  /** The status, as it is shown to people. */
  readonly status: string;
}

const WEIGHT = "coalesce(weight, 1)";
const UNLESS_WEBSOCKET = "if(status = 101, null, duration_ms)";
const HAS_4XX_STATUS = "coalesce(status between 400 and 499, false)";

export const TABLE_MEASURES: Readonly<Record<RequestTable, TableMeasures>> = {
  web_requests: {
    weight: "1",
    isError: "coalesce(status >= 500, false)",
    isClientError: HAS_4XX_STATUS,
    durationMs: UNLESS_WEBSOCKET,
    status: "status || if(sub_status > 0, '.' || sub_status, '')",
  },
  requests: {
    weight: WEIGHT,
    // Sign-in handshakes and missing pages count as failed in telemetry, but are no failure of the service.
    isError: "(success is false and coalesce(status, 0) not in (401, 404))",
    isClientError: HAS_4XX_STATUS,
    durationMs: UNLESS_WEBSOCKET,
    status: "result_code",
  },
  dependencies: {
    weight: WEIGHT,
    isError: "(success is false)",
    isClientError: String.raw`coalesce(regexp_full_match(result_code, '4\d\d'), false)`,
    durationMs: "duration_ms",
    status: "result_code",
  },
};

/** Returns a moment as an SQL literal, without the seconds if they are zero. */
export const timeLiteral = (time: number): string =>
  `'${isoTime(time)
    .replace("T", " ")
    .replace(/(?::00)?\.000Z$|Z$/, "")}'`;

/** Returns the SQL condition for the rows of a period. Its test of `date` lets DuckDB skip the files of other days. */
export function periodCondition({ from, to }: Period): string {
  const [first, last] = [dateOf(from), dateOf(to - 1)];
  const days = first === last ? `date = '${first}'` : `date between '${first}' and '${last}'`;
  return `${days} and time >= ${timeLiteral(from)} and time < ${timeLiteral(to)}`;
}

/** Returns the UTC days that any of the periods touches, as yyyy-mm-dd. */
export function listDays(periods: readonly Period[]): Set<string> {
  const days = new Set<string>();
  for (const { from, to } of periods) for (let day = startOfDay(from); day < to; day += DAY_MS) days.add(dateOf(day));
  return days;
}

/** A period as it appears in JSON output, with ISO times. */
export interface IsoPeriod {
  readonly from: string;
  readonly to: string;
}

export const toIsoPeriod = ({ from, to }: Period): IsoPeriod => ({ from: isoTime(from), to: isoTime(to) });
