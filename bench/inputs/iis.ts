// Generates the benchmarks' IIS log: one day of an App Service site, with 19 fields and about 300 bytes a line. A few
// paths, clients and user agents are common, and many are rare.
import { Random } from "../../scripts/generator/random.js";
import type { Route, Site } from "../../scripts/generator/site.js";
import { requestsOf } from "../../scripts/generator/traffic.js";
import { w3cFields, w3cHeader, w3cLine } from "../../scripts/generator/w3c.js";

export const IIS_FIELDS = w3cFields(
  "date time s-sitename cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Cookie) " +
    "cs(Referer) cs-host sc-status sc-substatus sc-win32-status sc-bytes cs-bytes time-taken",
);

export const IIS_HEADER_LINES = 4;
export const DATE = "2026-03-14";

export interface IisOptions {
  readonly seed?: number;
  readonly date?: string;
  /** The number of different paths, up to 20,000. With Infinity, every request has its own. */
  readonly paths?: number;
  /** Whether every request has a client, a user agent and a referring host of its own. */
  readonly hasOnlyStrangers?: boolean;
}

const HOST = "www.example.com";
const SECTIONS = ["news", "api/v1/basket", "assets", "Store/Products", "help", "profile", "bundles/js"];
const ENDINGS = ["", ".aspx", ".css", ".jpg", "/summary"];
const SYSTEMS = ["Windows NT 10.0; Win64; x64", "Macintosh; Intel Mac OS X 14_5_1", "X11; Linux aarch64"];
const OTHER_STATUSES = [304, 304, 304, 304, 304, 304, 304, 304, 301, 302, 403, 404, 404, 404, 503];
/** An underestimate of a line's length, so that a log reaches its size before its day ends. */
const LINE_BYTES = 250;

export const listOf = <T>(length: number, make: (index: number) => T): T[] => Array.from({ length }, (_, n) => make(n));

/** Returns a site with this many requests a day and this many paths. The site itself does not depend on any seed. */
export function busySite(requests: number, paths: number): Site {
  const random = new Random(0);
  const routes = listOf<Route>(paths, (index) => ({
    path: `/${random.pick(SECTIONS)}/page${index}${random.pick(ENDINGS)}`,
    query: (random) => `X-ARR-LOG-ID=${random.guid()}`,
    action: `Page${index}`,
    medianMs: random.between(5, 204),
    spread: 1,
    bytes: 0,
  }));
  const addresses = listOf(Math.min(100_000, Math.ceil(requests)), () =>
    [100, random.between(64, 127), random.below(256), random.below(256)].join("."),
  );
  const agents = listOf(800, () => {
    const version = `${random.between(110, 139)}.0.${random.below(7000)}.${random.below(200)}`;
    return `Mozilla/5.0 (${random.pick(SYSTEMS)}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${version} Safari/537.36`;
  });
  const referrers = listOf(3000, (n) => (n % 3 > 0 ? `https://${HOST}${random.pick(routes).path}` : undefined));
  return {
    name: "W3SVC1",
    host: HOST,
    version: "1.0.0",
    servers: listOf(4, (index) => ({ name: `RD0003FF${index}`, address: `192.0.2.${index + 1}` })),
    route: (random) => random.popular(routes),
    client: (random) => ({
      address: random.popular(addresses),
      agent: random.popular(agents),
      referrer: random.popular(referrers),
    }),
    requestsPerMinute: () => requests / (24 * 60),
  };
}

/** Returns the nth of a series of clients that all differ in address, user agent and referrer. */
const strangerOf = (n: number): ReturnType<Site["client"]> => ({
  address: [11 + (n >> 24), (n >> 16) & 255, (n >> 8) & 255, n & 255].join("."),
  agent: `Mozilla/5.0 (${SYSTEMS[n % 3]}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0.${n}.1 Safari/537.36`,
  referrer: `https://site-${n.toString(36)}.example/page`,
});

export const iisHeader = (date = DATE): string => w3cHeader(IIS_FIELDS, Date.parse(date));

/** Yields log lines, each with its line end, until they add up to `bytes`. */
export function* iisLines(bytes: number, options: IisOptions = {}): Iterable<string> {
  const { seed = 1, date = DATE, paths = 20_000, hasOnlyStrangers } = options;
  const random = new Random(seed);
  let written = 0;
  const site = busySite(bytes / LINE_BYTES, Math.min(paths, 20_000));
  let strangers = 0;
  for (const request of requestsOf(site, Date.parse(date), Infinity, random)) {
    // Vary these values from line to line, or the Parquet tables would compress better than real ones.
    const varied = {
      method: random.chance(0.9) ? "GET" : "POST",
      path: paths === Infinity ? `${request.path}/v${written.toString(36)}` : request.path,
      status: random.chance(0.85) ? 200 : random.pick(OTHER_STATUSES),
      bytesSent: random.between(200, 60_000),
      bytesReceived: random.between(300, 1200),
    };
    if (hasOnlyStrangers) Object.assign(request, { client: strangerOf(strangers++) });
    const line = w3cLine(Object.assign(request, varied), IIS_FIELDS);
    yield line;
    if ((written += line.length) >= bytes) return;
  }
}
