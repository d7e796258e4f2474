// Generates examples/farm: three days of the invented shop on three servers. On Sunday one browser version fails, which
// only `explain` can tell. Monday is quiet. Tuesday has three incidents that hardly show in the totals, for the findings
// to detect.
import { DAY_MS } from "../../shared/base/calendar.js";
import { Random } from "./random.js";
import { SHOP } from "./shop.js";
import { dailyRhythm, during, type Incident, type Request, type Site } from "./site.js";
import { requestsOf } from "./traffic.js";
import { type W3cField, w3cFields, w3cHeader, w3cLine } from "./w3c.js";

const SUNDAY = Date.parse("2026-03-01");
const MONDAY = SUNDAY + DAY_MS;
const FIELDS = w3cFields("date time s-computername cs-uri-stem c-ip sc-status sc-substatus time-taken");
const SUNDAY_FIELDS = [...FIELDS, ...w3cFields("cs(User-Agent)")];

/** Returns the time of a UTC clock reading (hh:mm) on Tuesday. */
const at = (clock: string): number => Date.parse(`2026-03-03T${clock}Z`);

/** An incident in which one client guesses passwords at night, with 29 of every 30 requests. */
const GUESSING: Incident = {
  isOn: during(at("03:10"), at("03:30")),
  traffic: 30,
  changeRequest: (request, random) =>
    random.chance(1 / 30)
      ? request
      : {
          ...request,
          path: "/login",
          client: { address: "192.0.2.66", agent: "-" },
          status: 401,
          durationMs: random.around(30),
          failure: undefined,
        },
};

/** An incident in which one server cannot reach the payment service. */
const PAYMENTS_LOST: Incident = {
  isOn: during(at("13:05"), at("14:50")),
  changeRoute: ({ path }, server) =>
    path === "/checkout" && server.name === "WEB03" ? { failure: { rate: 0.8, status: 502, subStatus: 3 } } : undefined,
};

/** An incident in which a release makes the search page five times slower, until the logs end. */
const SLOW_RELEASE: Incident = {
  isOn: during(at("17:30")),
  changeRoute: ({ path, medianMs }) => (path === "/search" ? { medianMs: 5 * medianMs } : undefined),
};

const CHECKOUT = { path: "/checkout", medianMs: 420, bytes: 9300, action: "Checkout/Pay" };

const FARM: Site = {
  ...SHOP,
  servers: [1, 2, 3].map((number) => ({ name: `WEB0${number}`, address: `10.0.0.${number}` })),
  route: (random) => (random.chance(0.08) ? CHECKOUT : SHOP.route(random)),
  requestsPerMinute: dailyRhythm(8),
  incidents: [GUESSING, PAYMENTS_LOST, SLOW_RELEASE],
};

const SAFARI_17 = "Mozilla/5.0 (iPhone) Version/17.3 Safari/604.1";

/** Sunday's browsers. Safari 17 runs on two systems, and Safari 16 on both too, so only the version sets it apart. */
const BROWSERS = [
  { share: 30, agent: "Mozilla/5.0 (Windows NT 10.0) Chrome/122.0" },
  { share: 15, agent: "Mozilla/5.0 (Android 14) Chrome/122.0" },
  { share: 12, agent: "Mozilla/5.0 (Windows NT 10.0) Firefox/123.0" },
  { share: 14, agent: SAFARI_17 },
  { share: 9, agent: SAFARI_17.replace("iPhone", "Macintosh") },
  { share: 12, agent: "Mozilla/5.0 (iPhone) Version/16.6 Safari/604.1" },
  { share: 8, agent: "Mozilla/5.0 (Macintosh) Version/16.6 Safari/604.1" },
];

/** An incident in which the shop cannot read the cookies of one browser version, on any route or server. */
const BROWSER_REFUSED: Incident = {
  isOn: during(Date.parse("2026-03-01T10:00Z"), Date.parse("2026-03-01T11:00Z")),
  changeRequest: (request, random) =>
    request.client.agent.includes("Version/17.") && random.chance(0.6)
      ? { ...request, status: 500, failure: undefined }
      : request,
};

const SUNDAY_FARM: Site = {
  ...FARM,
  client: (random) => ({ ...SHOP.client(random), agent: random.weighted(BROWSERS).agent }),
  incidents: [BROWSER_REFUSED],
};

/** Returns the text of each server's logs for Monday and Tuesday, by path under examples/. */
export function farmFiles(): Map<string, string> {
  return toDailyLogs(requestsOf(FARM, MONDAY, MONDAY + 2 * DAY_MS, new Random(1)), FIELDS);
}

/** Returns the text of each server's log for Sunday, by path under examples/. Only these logs have user agents. */
export function farmSundayFiles(): Map<string, string> {
  return toDailyLogs(requestsOf(SUNDAY_FARM, SUNDAY, MONDAY, new Random(3)), SUNDAY_FIELDS);
}

function toDailyLogs(requests: Iterable<Request>, fields: readonly W3cField[]): Map<string, string> {
  const files = new Map<string, string>();
  for (const request of requests) {
    const date = new Date(request.time).toISOString().slice(2, 10).replaceAll("-", "");
    const path = `farm/${request.server.name}/u_ex${date}.log`;
    files.set(path, (files.get(path) ?? w3cHeader(fields, request.time)) + w3cLine(request, fields));
  }
  return files;
}
