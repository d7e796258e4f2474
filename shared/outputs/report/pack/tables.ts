import type { Failing, Named, Rankings, Seen, TelemetryRankings, Top, WebRankings } from "../data.js";
import type { CallsRow, EventsRow, Ranking, Tables, TextId } from "../payload.js";
import { short, shortMs } from "./json.js";
import type { Texts } from "./texts.js";

/** Even a day with no other rankings keeps its commonest statuses. */
const FEWEST_STATUSES = 12;

type Part = Pick<Tables, "calls" | "events">;

export interface TablesDetail {
  /** How many rows of each ranking to keep. */
  readonly depth: number;
  readonly minutes: boolean;
}

export function packTables({ web, telemetry, partial }: Rankings, detail: TablesDetail, texts: Texts): Tables {
  const { depth } = detail;
  const webPart = web && packWeb(web, depth, texts);
  const telemetryPart = telemetry && packTelemetry(telemetry, depth, texts);
  const minutes = detail.minutes ? web?.minuteOfHour.filter((row) => row.timed > 0) : undefined;
  return {
    calls: { ...webPart?.calls, ...telemetryPart?.calls },
    events: { ...webPart?.events, ...telemetryPart?.events },
    minutes: minutes?.map((row) => [row.minute, short(row.timed), short(row.sumMs)]),
    partial,
  };
}

export function cut<From, Row>(top: Top<From>, depth: number, pack: (row: From) => Row): Ranking<Row> {
  const rows = top.rows.slice(0, depth).map(pack);
  return { rows, depth: rows.length, total: top.total };
}

function packWeb(web: WebRankings, depth: number, texts: Texts): Part {
  const status = (code: number | null): TextId => texts.id(code?.toString(), "name");
  const failing = (row: Failing): EventsRow => seenRow([texts.id(row.uri, "name"), status(row.status)], row);
  const slowestAndBusiest = (slowest: Top<Named>, busiest: Top<Named>): Ranking<CallsRow> => {
    const leaders = [...slowest.rows.slice(0, depth), ...busiest.rows.slice(0, depth)];
    const distinct = [...new Map(leaders.map((row) => [row.name, row])).values()];
    const rows = distinct.map((row) => callsRow([texts.id(row.name, "name")], row));
    return { rows, depth: Math.min(depth, busiest.rows.length), total: busiest.total };
  };
  const statuses = { rows: web.statuses.toSorted((a, b) => b.count - a.count), total: web.statuses.length };
  return {
    calls: {
      uris: slowestAndBusiest(web.slowestUris, web.busiestUris),
      routes: slowestAndBusiest(web.slowestRoutes, web.busiestRoutes),
    },
    events: {
      serverFailures: cut(web.serverFailures, depth, failing),
      clientFailures: cut(web.clientFailures, depth, failing),
      statuses: cut(statuses, Math.max(depth, FEWEST_STATUSES), (row) => [[status(row.status)], short(row.count)]),
    },
  };
}

function packTelemetry(telemetry: TelemetryRankings, depth: number, texts: Texts): Part {
  const names = (...raw: (string | null)[]): TextId[] => raw.map((text) => texts.id(text, "name"));
  return {
    calls: {
      operations: cut(telemetry.operations, depth, (row) => callsRow(names(row.name), row)),
      dependencies: cut(telemetry.dependencies, depth, (row) => callsRow(names(row.name, row.type, row.target), row)),
    },
    events: {
      exceptions: cut(telemetry.exceptions, depth, (row) =>
        seenRow([...names(row.type), texts.id(row.message, "prose")], row),
      ),
      cities: cut(telemetry.cities, depth, (row) => [names(row.city, row.country), short(row.count)]),
    },
  };
}

function callsRow(labels: TextId[], row: Named): CallsRow {
  const { count, errors, timed, sumMs, p95Ms, maxMs } = row;
  return [labels, short(count), short(errors), short(timed), short(sumMs), shortMs(p95Ms), shortMs(maxMs)];
}

function seenRow(labels: TextId[], { count, first, last }: Seen): EventsRow {
  return [labels, short(count), Math.floor(first / 1000), Math.floor(last / 1000)];
}
