// One day of requests from Application Insights' classic export, at about 1.1 KB a record.
import { classicRecord } from "../../scripts/generator/classic-export.js";
import { Random } from "../../scripts/generator/random.js";
import { telemetryOf } from "../../scripts/generator/telemetry.js";
import { requestsOf } from "../../scripts/generator/traffic.js";
import { busySite, DATE, listOf } from "./iis.js";

const PLACES = [
  ["Europe", "Netherlands", "North Holland", "Amsterdam"],
  ["Europe", "Ireland", "Dublin", "Dublin"],
  ["North America", "United States", "Washington", "Seattle"],
  ["Asia", "Japan", "Tokyo", "Tokyo"],
  ["Oceania", "Australia", "New South Wales", "Sydney"],
] as const;

export function* telemetryLines(bytes: number): Iterable<string> {
  const random = new Random(1);
  const sessions = listOf(20_000, () => random.guid());
  const site = busySite(bytes / 900, 300);
  const incidents = [{ isOn: () => true, changeRoute: () => ({ failure: { rate: 0.03, status: 500 } }) }];
  let written = 0;
  for (const item of telemetryOf(requestsOf({ ...site, incidents }, Date.parse(DATE), Infinity, random), 1, random)) {
    const record = classicRecord({ ...item, weight: random.pick([1, 1, 1, 2, 5]) }, random);
    const { path, durationMs } = item.request;
    const value = Math.round(durationMs * 10_000);
    const [continent, country, province, city] = random.pick(PLACES);
    // A real export has these fields too. The examples do without them.
    Object.assign(record.request![0]!, {
      urlData: { base: path, host: site.host, hashTag: "", protocol: "https" },
      durationMetric: { value, count: 1, min: value, max: value, stdDev: 0, sampledValue: value },
    });
    Object.assign(record.context, {
      cloud: {},
      user: { isAuthenticated: false, anonAcquisitionDate: "0001-01-01T00:00:00Z" },
      session: { id: random.popular(sessions), isFirst: false },
      location: { clientip: "0.0.0.0", continent, country, province, city },
      custom: { dimensions: [{ Tenant: `t${random.below(40)}` }, { AspNetCoreEnvironment: "Production" }] },
    });
    const line = `${JSON.stringify(record)}\n`;
    yield line;
    if ((written += line.length) >= bytes) return;
  }
}
