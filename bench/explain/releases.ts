// Generates the traffic around a release, and writes it as the Parquet tables of a results folder. The traffic has a
// daily cycle, drift of each route and of the site, heavy-tailed durations, a flaky route and busy clients.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ComparedTable } from "../../cli/investigate/compare/answer.js";
import type { Database } from "../../cli/sql/database.js";
import { literal } from "../../cli/sql/quoting.js";
import { Random } from "../../scripts/generator/random.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../shared/base/calendar.js";

export interface Request {
  readonly time: number;
  readonly route: string;
  readonly status: number;
  readonly durationMs: number;
  readonly client: string;
  readonly weight?: number;
  readonly version?: string;
}

export interface Scenario {
  /** How many records the site has on each side, and the share of them that the route `TARGET` has. */
  readonly records: number;
  readonly targetShare: number;
  readonly hoursEachSide: number;
  readonly daysOfHistory: number;
  readonly isSampled: boolean;
  /** The share of requests that version "2" takes from the release on. By default it takes all. */
  readonly canaryShare?: number;
  /** What the release does, to `TARGET` or to all routes. */
  readonly effect?: { readonly slowdown?: number; readonly errorRate?: number; readonly slowShare?: number };
  readonly hitsAll?: boolean;
  /** How many routes there are besides `TARGET`. */
  readonly otherRoutes?: number;
}

export const TARGET = "/checkout";
const USUAL_ERROR_RATE = 0.003;
const TICK_MS = 5 * MINUTE_MS;
/** The standard deviation of the log duration's drift, for each route and for the site. It is renewed in two hours. */
const DRIFT = 0.025;
const DRIFT_MEMORY = Math.exp(-TICK_MS / (2 * HOUR_MS));

/** Returns the time of a release, and the requests around it. */
export function generateRelease(seed: number, scenario: Scenario): { at: number; requests: Request[] } {
  const random = new Random(seed);
  const uniform = (): number => random.next();
  const normal = (): number => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  const wander = (level: number): number => DRIFT_MEMORY * level + DRIFT * Math.sqrt(1 - DRIFT_MEMORY ** 2) * normal();
  const { records, targetShare, hoursEachSide, daysOfHistory, isSampled, effect = {}, otherRoutes = 15 } = scenario;
  const at = Date.UTC(2026, 2, 10, Math.floor(24 * uniform()));
  const sideMs = hoursEachSide * HOUR_MS;
  const harmonic = Array.from({ length: otherRoutes }, (_, index) => 1 / (index + 3)).reduce((a, b) => a + b);
  const routes = Array.from({ length: otherRoutes + 1 }, (_, index) => ({
    name: index === 0 ? TARGET : `/page${index}`,
    share: index === 0 ? targetShare : (1 - targetShare) / (index + 2) / harmonic,
    // The popularity of the other routes shifts with the release.
    shift: index === 0 ? 1 : Math.exp(0.5 * normal() - 0.125),
    level: Math.log(20) + 3 * uniform(),
    spread: 0.4 + 0.4 * uniform(),
    drift: DRIFT * normal(),
    isFlaky: index === 2,
  }));

  const requests: Request[] = [];
  let siteDrift = DRIFT * normal();
  for (let tick = at - sideMs - daysOfHistory * DAY_MS; tick < at + sideMs; tick += TICK_MS) {
    siteDrift = wander(siteDrift);
    const load = Math.sin((2 * Math.PI * tick) / DAY_MS);
    const perTick = (records * TICK_MS) / sideMs;
    const weight = isSampled ? (Math.floor(tick / HOUR_MS) % 3 === 0 ? 10 : 5) : 1;
    const add = (route: (typeof routes)[number], client: string, errorRate: number, slowdown: number): void => {
      const isReleased = tick >= at && uniform() < (scenario.canaryShare ?? 1);
      const hit = isReleased && (scenario.hitsAll || route.name === TARGET) ? effect : {};
      const stall = uniform() < 0.02 ? (1 - uniform()) ** -0.8 * 3 : 1;
      const factor = slowdown * stall * (hit.slowdown ?? 1) * (uniform() < (hit.slowShare ?? 0) ? 10 : 1);
      const level = route.level + route.drift + siteDrift + 0.1 * load + route.spread * normal();
      requests.push({
        time: tick + Math.floor(TICK_MS * uniform()),
        route: route.name,
        status: uniform() < Math.max(errorRate, hit.errorRate ?? 0) ? 500 : 200,
        durationMs: Math.round(factor * Math.exp(level)),
        client,
        weight,
        version: isReleased ? "2" : "1",
      });
    };
    for (const route of routes) {
      route.drift = wander(route.drift);
      const errorRate = !route.isFlaky ? USUAL_ERROR_RATE : uniform() < 0.04 ? 0.4 : 0.03;
      const count = Math.floor(perTick * route.share * (tick >= at ? route.shift : 1) + uniform());
      for (let index = 0; index < count; index++) {
        const client = Math.floor(1500 * uniform() ** 2);
        add(route, `10.0.${client >> 8}.${client & 255}`, errorRate, Math.exp(0.2 * Math.sin(client)));
      }
    }
    // About once on each side, a client sends a clump of requests that fail or are slow.
    if (uniform() < TICK_MS / sideMs) {
      const route = routes[Math.floor(uniform() * Math.min(6, routes.length))]!;
      const [client, fails] = [`10.9.9.${Math.floor(250 * uniform())}`, uniform() < 0.5];
      for (let left = 20 + 150 * uniform(); left > 0; left--) add(route, client, fails ? 0.6 : 0, fails ? 1 : 4);
    }
  }
  return { at, requests };
}

const COLUMNS: Readonly<Record<ComparedTable, string>> = {
  web_requests: "route as uri, route, 'GET' as method, client as client_ip",
  requests: `route as name, status < 500 as success, weight, version as app_version, 'shop' as role,
    'op' || line as operation_id, '{"UserId":"' || client || '"}' as record`,
};

/** Writes requests as a table of a results folder, with `files` files for each day. */
export async function writeRequests(
  database: Database,
  folder: string,
  table: ComparedTable,
  requests: readonly Request[],
  files = 1,
): Promise<void> {
  const csv = join(folder, "requests.tsv");
  const lines = requests.map(({ time, route, status, durationMs, client, weight = 1, version = "1" }, line) =>
    [line, time, route, status, durationMs, client, weight, version].join("\t"),
  );
  mkdirSync(join(folder, "tables"), { recursive: true });
  writeFileSync(csv, lines.join("\n"));
  for (let file = 0; file < files; file++) {
    await database.select(
      `copy (select epoch_ms(ms)::timestamptz as time, epoch_ms(ms)::date as date, status, duration_ms, ${COLUMNS[table]}
         from read_csv(${literal(csv)}, auto_detect = false, delim = '\t', quote = '', columns = {line: 'int', ms: 'bigint',
           route: 'text', status: 'int', duration_ms: 'double', client: 'text', weight: 'double', version: 'text'})
         where line % ${files} = ${file})
       to ${literal(join(folder, "tables", table))} (format parquet, partition_by date, append)`,
    );
  }
}
