// Generates ordinary traffic for the trials of `explain`. Each seed gives another web shop, with its own routes,
// clients and servers. Clients keep their attributes and come in sessions, a few are very busy, durations have heavy
// tails, and volume, speed, error rates and the popularity of routes all drift from day to day and within the hour.
import type { Random } from "../../scripts/generator/random.js";
import { DAY_MS, HOUR_MS } from "../../shared/base/calendar.js";
import {
  addressValues,
  EARLIER_DAYS,
  type LogShape,
  pathValues,
  type Request,
  type Scene,
  uniform,
  type Values,
} from "./scene.js";

const DAY_OF_WINDOW = Date.UTC(2026, 2, 10);

const PLATFORMS = {
  Windows: "Windows NT 10.0; Win64; x64",
  macOS: "Macintosh; Intel Mac OS X 10_15_7",
  iOS: "iPhone; CPU iPhone OS 17_2 like Mac OS X",
  Android: "Linux; Android 14; Pixel 8",
  Linux: "X11; Linux x86_64",
};
type System = keyof typeof PLATFORMS;

const chromium = (version: number, build: number): string =>
  `AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${version}.0.${6100 + build}.0 Safari/537.36`;

/** Each browser's newest version comes first, and so does its most common system. */
const BROWSERS = [
  {
    name: "Chrome",
    share: 50,
    versions: [122, 121, 120, 116],
    systems: ["Windows", "Android", "macOS", "Linux"],
    product: chromium,
  },
  {
    name: "Safari",
    share: 24,
    versions: [17, 16, 15],
    systems: ["iOS", "macOS"],
    product: (version: number, build: number) =>
      `AppleWebKit/605.1.15 (KHTML, like Gecko) Version/${version}.${build} Safari/605.1.15`,
  },
  {
    name: "Firefox",
    share: 14,
    versions: [123, 122, 115],
    systems: ["Windows", "Linux", "macOS", "Android"],
    product: (version: number, build: number) => `Gecko/20100101 Firefox/${version}.${build}`,
  },
  {
    name: "Microsoft Edge",
    share: 12,
    versions: [122, 121],
    systems: ["Windows", "macOS"],
    product: (version: number, build: number) => `${chromium(version, build)} Edg/${version}.0.0.0`,
  },
] as const;

/** In a path, `#` stands for a number and `*` for one of thousands of slugs. */
const ROUTES = [
  ...["/", "/search", "/cart", "/account", "/account/orders", "/orders/#", "/help", "/stores", "/offers"],
  ...["/api/prices", "/api/stock/#", "/api/suggest", "/api/reviews/#", "/reports/sales"],
  ...["/static/app.js", "/static/site.css", "/static/logo.png"],
  ...["/blog/*", "/products/*", "/docs/guides/*", "/docs/reference/*"],
]
  .map((path) => ({ path, methods: ["GET"] }))
  .concat(
    ["/checkout", "/login", "/api/photos", "/api/events"].map((path) => ({ path, methods: ["POST"] })),
    ["/api/basket", "/api/profile", "/api/documents/#"].map((path) => ({ path, methods: ["GET", "POST", "PUT"] })),
  );
const WORDS = "amber brisk cedar dusk ember fjord grove harbor iris juniper kelp lunar moss north opal pine".split(" ");
const TENANTS = WORDS.map((word) => `${word}-co`);
const REFERRERS = [
  "https://www.search.example/",
  "https://social.example/",
  "https://mail.example/inbox",
  "https://news.example/",
];

interface Route {
  readonly path: string;
  readonly methods: readonly string[];
  readonly share: number;
  readonly medianMs: number;
  readonly spread: number;
  readonly errorRate: number;
  readonly clientErrorRate: number;
  readonly bytesSent: number;
}

interface Client {
  readonly values: Values;
  readonly language: string;
  /** The factor by which this client's connection stretches durations. */
  readonly slowness: number;
  /** The factor on its rate of 4xx responses, which is high for a few clients with stale links. */
  readonly clumsiness: number;
}

interface Shop {
  readonly routes: readonly Route[];
  /** The returning clients, the most frequent first. */
  readonly regulars: readonly Client[];
  readonly servers: readonly { readonly name: string; readonly slowness: number }[];
  /** Whether the load balancer keeps a session on one server. */
  readonly hasAffinity: boolean;
  readonly requestsPerHour: number;
}

function drawClient(random: Random): Client {
  const browser = random.weighted(BROWSERS);
  const version = random.popular<number>(browser.versions);
  const os = random.popular<System>(browser.systems);
  // A quarter of the clients share the networks of a few offices and carriers.
  const network = random.chance(0.25)
    ? `198.18.${random.popular([10, 20, 30, 40, 50])}`
    : `${random.between(11, 99)}.${random.below(256)}.${random.below(256)}`;
  const agent = random.chance(0.03)
    ? { user_agent: random.pick(["curl/8.5.0", "python-requests/2.31.0", "okhttp/4.12.0"]) }
    : {
        user_agent: `Mozilla/5.0 (${PLATFORMS[os]}) ${browser.product(version, random.below(3))}`,
        browser: browser.name,
        browser_version: `${browser.name} ${version}`,
        os,
      };
  const site = random.popular(["shop", "outlet", "trade"]);
  return {
    values: {
      ...addressValues(`${network}.${random.between(1, 254)}`),
      ...agent,
      site,
      host: `${site}.example`,
      protocol: random.chance(0.7) ? "HTTP/2" : "HTTP/1.1",
      "extra.tenant": random.popular(TENANTS),
      "extra.plan": random.popular(["free", "team", "business"]),
      "extra.variant": random.pick(["a", "b"]),
    },
    language: random.popular(["en", "de", "fr", "es", "ja", "pt"]),
    slowness: random.around(1, 0.25),
    clumsiness: random.chance(0.03) ? 12 : 0.7,
  };
}

function drawShop(random: Random): Shop {
  const errorRate = random.around(0.003, 0.6);
  const routes = ROUTES.map((route) => ({
    ...route,
    share: random.around(route.path.endsWith("*") ? 1.8 : 1, 0.7),
    medianMs: random.around(route.path.startsWith("/static") ? 8 : 90, 0.7),
    spread: uniform(random, [0.35, 0.85]),
    errorRate: Math.min(0.05, random.around(errorRate, 0.9)),
    clientErrorRate: Math.min(0.1, random.around(0.012, 0.8)),
    bytesSent: random.around(12_000, 1),
  }));
  return {
    routes,
    regulars: Array.from({ length: 1500 }, () => drawClient(random)),
    servers: Array.from({ length: random.between(3, 6) }, (_, index) => ({
      name: `WEB0${index + 1}`,
      slowness: random.around(1, 0.08),
    })),
    hasAffinity: random.chance(0.5),
    requestsPerHour: random.between(2600, 4800),
  };
}

/** The state of the shop in one hour, which differs a little from that of any other. */
interface Conditions {
  readonly routes: readonly Route[];
  readonly requests: number;
  /** How much slower the end of the hour is than its start, as a logarithm. */
  readonly trend: number;
}

function drawConditions(shop: Shop, random: Random): Conditions {
  const [slowness, flakiness] = [random.around(1, 0.05), random.around(1, 0.2)];
  return {
    routes: shop.routes.map((route) => ({
      ...route,
      share: random.around(route.share, 0.1),
      medianMs: random.around(route.medianMs * slowness, 0.04),
      errorRate: random.around(route.errorRate * flakiness, 0.15),
    })),
    requests: Math.min(6000, Math.max(2000, Math.round(random.around(shop.requestsPerHour, 0.1)))),
    trend: uniform(random, [-0.08, 0.08]),
  };
}

function drawPath({ path }: Route, random: Random): string {
  if (path.endsWith("#")) return path.replace("#", String(random.between(1, 90_000)));
  if (path.endsWith("*")) return path.replace("*", [0, 1, 2].map(() => random.pick(WORDS)).join("-"));
  return path;
}

/** Draws the query of a request, as its text and as one value for each parameter. */
function drawQuery({ path }: Route, client: Client, random: Random): Values {
  if (path.startsWith("/static")) return {};
  const parameters: [string, string][] = [];
  if (random.chance(0.6)) parameters.push(["lang", client.language]);
  if (random.chance(0.35)) parameters.push(["view", random.popular(["list", "grid", "map", "print"])]);
  if (random.chance(0.15)) parameters.push(["page", String(random.popular([1, 2, 3, 4, 5, 6, 7, 8]))]);
  if (path === "/search") parameters.push(["q", `${random.pick(WORDS)}${random.below(100)}`]);
  const values: Values = { query: parameters.map((pair) => pair.join("=")).join("&") || undefined };
  for (const [name, value] of parameters) values[`query.${name}`] = value;
  return values;
}

function drawStatus(route: Route, client: Client, random: Random): number {
  if (random.chance(route.errorRate)) return random.popular([500, 503, 502]);
  if (random.chance(route.clientErrorRate * client.clumsiness)) return random.popular([404, 400, 403]);
  return random.chance(0.08) ? 304 : 200;
}

/** Draws from a Pareto distribution, whose least value is 1. */
const pareto = (random: Random, shape: number): number => random.next() ** (-1 / shape);

function drawHour(shop: Shop, from: number, { routes, requests: count, trend }: Conditions, random: Random): Request[] {
  const requests: Request[] = [];
  while (requests.length < count) {
    const client = random.chance(0.45) ? random.popular(shop.regulars) : drawClient(random);
    const length = Math.min(120, Math.floor(1.8 * pareto(random, 1.5)), count - requests.length);
    const [start, sessionServer] = [random.below(HOUR_MS), random.pick(shop.servers)];
    const entry = random.chance(0.5) ? random.popular(REFERRERS) : undefined;
    for (let step = 0; step < length; step++) {
      const route = random.weighted(routes);
      const server = shop.hasAffinity ? sessionServer : random.pick(shop.servers);
      const method = random.pick(route.methods);
      const offset = (start + step * 7000 + random.below(7000)) % HOUR_MS;
      const medianMs = route.medianMs * client.slowness * server.slowness * Math.exp(trend * (offset / HOUR_MS - 0.5));
      const stall = random.chance(0.02) ? Math.min(200, 2 * pareto(random, 1.3)) : 1;
      requests.push({
        time: from + offset,
        values: {
          ...client.values,
          ...pathValues(drawPath(route, random)),
          ...drawQuery(route, client, random),
          method,
          server: server.name,
          referrer: step === 0 ? entry : `https://${client.values.host}/`,
          "extra.zone": random.pick(["east", "west"]),
        },
        status: drawStatus(route, client, random),
        durationMs: random.around(medianMs, route.spread) * stall,
        bytesReceived: Math.round(random.around(600, 0.25) + (method === "GET" ? 0 : random.around(30_000, 2.4))),
        bytesSent: Math.round(random.around(route.bytesSent, 0.5)),
        weight: 1,
      });
    }
  }
  return requests;
}

/**
 * Turns an hour of requests into sampled telemetry, with the keys that telemetry has. Sampling is adaptive: in some
 * hours an instance keeps half as many records, each of twice the weight.
 */
function toTelemetry(requests: readonly Request[], shop: Shop, weight: number, random: Random): Request[] {
  const thinned = new Set(shop.servers.filter(() => random.chance(0.25)).map(({ name }) => name));
  return requests.flatMap((request) => {
    const { values } = request;
    const isThinned = thinned.has(values.server!);
    if (isThinned && random.chance(0.5)) return [];
    const telemetryValues = {
      client_ip: values.client_ip,
      name: `${values.method} ${values.route!.replace(/\w+-\w+-\w+$/, "{slug}")}`,
      url: `https://${values.host}${values.uri}${values.query ? `?${values.query}` : ""}`,
      role_instance: values.server!.toLowerCase(),
      app_version: random.popular(["4.1.0", "4.2.0", "4.0.3"]),
      "properties.Tenant": values["extra.tenant"],
      "properties.Plan": values["extra.plan"],
      "properties.Zone": values["extra.zone"],
    };
    return [{ ...request, values: telemetryValues, weight: isThinned ? 2 * weight : weight }];
  });
}

/** Generates an ordinary hour of a new shop, and the same hour on the seven days before. */
export function generateScene(shape: LogShape, random: Random): Scene {
  const shop = drawShop(random);
  const from = DAY_OF_WINDOW + random.below(24) * HOUR_MS;
  const weight = random.pick([2, 5, 10]);
  const draw = (start: number, conditions: Conditions): Request[] => {
    const requests = drawHour(shop, start, conditions, random);
    return shape === "iis" ? requests : toTelemetry(requests, shop, weight, random);
  };
  const today = drawConditions(shop, random);
  let earlierDays: Request[][] | undefined;
  return {
    shape,
    during: { from, to: from + HOUR_MS },
    window: draw(from, today),
    // The earlier days are drawn on first use, because a scene whose window has no place for a cause is thrown away.
    get earlierDays() {
      return (earlierDays ??= Array.from({ length: EARLIER_DAYS }, (_, day) =>
        draw(from - (day + 1) * DAY_MS, drawConditions(shop, random)),
      ));
    },
    drawMore: () => draw(from, today),
    random,
  };
}
