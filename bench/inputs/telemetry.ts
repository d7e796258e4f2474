// Generates the benchmarks' Application Insights export: one day of requests, whose custom properties vary between
// records.
import { classicRecord } from "../../scripts/generator/classic-export.js";
import { diagnosticRecord } from "../../scripts/generator/diagnostic-export.js";
import { Random } from "../../scripts/generator/random.js";
import { type Item, telemetryOf } from "../../scripts/generator/telemetry.js";
import { requestsOf } from "../../scripts/generator/traffic.js";
import { busySite, DATE, listOf } from "./iis.js";

/** The layout of an export: that of diagnostic settings ("workspace"), or of the classic continuous export. */
export type TelemetryShape = "workspace" | "classic";

const PLACES = [
  ["Europe", "Netherlands", "North Holland", "Amsterdam"],
  ["Europe", "Ireland", "Dublin", "Dublin"],
  ["North America", "United States", "Washington", "Seattle"],
  ["Asia", "Japan", "Tokyo", "Tokyo"],
  ["Oceania", "Australia", "New South Wales", "Sydney"],
] as const;
const PROPERTIES = ["Tenant", "Basket", "Plan", "Experiment", "Culture", "CacheHit", "Channel", "Shard", "Campaign"];
/** An underestimate of a record's length, so that an export reaches its size before its day ends. */
const RECORD_BYTES = 700;

/** The values that a real export has, but that the records in examples/ leave out. */
interface Details {
  readonly session: string;
  readonly place: (typeof PLACES)[number];
  readonly properties: readonly (readonly [string, string])[];
}

/** The function that builds a full-sized record, for each layout. */
const RECORDS: Record<TelemetryShape, (item: Item, details: Details, random: Random) => object> = {
  workspace: (item, { session, place: [, country, province, city], properties }) => ({
    ...diagnosticRecord(item),
    AppVersion: item.request.version,
    ClientIP: "0.0.0.0",
    ClientType: "PC",
    ClientCity: city,
    ClientStateOrProvince: province,
    ClientCountryOrRegion: country,
    ParentId: item.operation.id,
    SessionId: session,
    SDKVersion: "aspnet5c:2.22.0",
    Properties: Object.fromEntries(properties),
  }),

  classic(item, { session, place: [continent, country, province, city], properties }, random) {
    const record = classicRecord(item, random);
    const { path, durationMs, site } = item.request;
    const value = Math.round(durationMs * 10_000);
    Object.assign(record.request![0]!, {
      urlData: { base: path, host: site.host, hashTag: "", protocol: "https" },
      durationMetric: { value, count: 1, min: value, max: value, stdDev: 0, sampledValue: value },
    });
    Object.assign(record.context, {
      cloud: {},
      user: { isAuthenticated: false, anonAcquisitionDate: "0001-01-01T00:00:00Z" },
      session: { id: session, isFirst: false },
      location: { clientip: "0.0.0.0", continent, country, province, city },
      custom: { dimensions: properties.map(([name, text]) => ({ [name]: text })) },
    });
    return record;
  },
};

/** Yields JSON lines, each with its line end, until they add up to `bytes`. */
export function* telemetryLines(shape: TelemetryShape, bytes: number): Iterable<string> {
  const random = new Random(1);
  const sessions = listOf(20_000, () => random.guid());
  const site = busySite(bytes / RECORD_BYTES, 300);
  const incidents = [{ isOn: () => true, changeRoute: () => ({ failure: { rate: 0.03, status: 500 } }) }];
  let written = 0;
  for (const item of telemetryOf(requestsOf({ ...site, incidents }, Date.parse(DATE), Infinity, random), 1, random)) {
    const names = PROPERTIES.filter(() => random.chance(0.4));
    const properties = names.map((name) => [name, random.hex(random.between(1, 6))] as const);
    const details = { session: random.popular(sessions), place: random.pick(PLACES), properties };
    const line = `${JSON.stringify(RECORDS[shape]({ ...item, weight: random.pick([1, 1, 1, 2, 5]) }, details, random))}\n`;
    yield line;
    if ((written += line.length) >= bytes) return;
  }
}
