// One day of requests from Application Insights' classic export, at about 1.1 KB a record.
import { Random } from "./random.js";

const PLACES = [
  ["Europe", "Netherlands", "North Holland", "Amsterdam"],
  ["Europe", "Ireland", "Dublin", "Dublin"],
  ["North America", "United States", "Washington", "Seattle"],
  ["Asia", "Japan", "Tokyo", "Tokyo"],
  ["Oceania", "Australia", "New South Wales", "Sydney"],
] as const;

export function* telemetryLines(bytes: number): Iterable<string> {
  const random = new Random(1);
  const operations = Array.from({ length: 300 }, (_, index) => `/api/resource${index}`);
  const sessions = Array.from({ length: 20_000 }, () => random.guid());
  for (let written = 0; written < bytes;) {
    const base = random.popular(operations);
    const name = `GET ${base}`;
    const id = random.guid();
    const count = random.pick([1, 1, 1, 2, 5]);
    const success = random.next() > 0.03;
    const value = Math.round(random.spread(800_000));
    const [continent, country, province, city] = random.pick(PLACES);
    const eventTime = new Date(Date.UTC(2026, 2, 14) + (written / bytes) * 86_400_000).toISOString();
    const durationMetric = { value, count: 1, min: value, max: value, stdDev: 0, sampledValue: value };
    const urlData = { base, host: "www.example.com", hashTag: "", protocol: "https" };
    const url = `https://www.example.com${base}?page=${random.below(50)}`;
    const line = `${JSON.stringify({
      request: [{ id, name, count, responseCode: success ? 200 : 500, success, url, urlData, durationMetric }],
      internal: { data: { id: random.guid(), documentVersion: "1.61" } },
      context: {
        data: { eventTime, isSynthetic: false, samplingRate: 100 / count },
        cloud: {},
        device: { type: "PC", roleName: "shop", roleInstance: `RD0003FF${random.below(4)}`, screenResolution: {} },
        user: { isAuthenticated: false, anonAcquisitionDate: "0001-01-01T00:00:00Z" },
        session: { id: random.popular(sessions), isFirst: false },
        operation: { id, parentId: id, name },
        location: { clientip: "0.0.0.0", continent, country, province, city },
        custom: { dimensions: [{ Tenant: `t${random.below(40)}` }, { AspNetCoreEnvironment: "Production" }] },
      },
    })}\n`;
    written += line.length;
    yield line;
  }
}
