// Generates examples/farm: two days of the invented shop on three servers. The second day has three incidents that
// hardly show in the totals, for the findings to detect.
import { DAY_MS } from "../../shared/base/calendar.js";
import { Random } from "./random.js";
import { SHOP } from "./shop.js";
import { dailyRhythm, during, type Incident, type Site } from "./site.js";
import { requestsOf } from "./traffic.js";
import { w3cFields, w3cHeader, w3cLine } from "./w3c.js";

const START = Date.parse("2026-03-02");
const DAYS = 2;
const FIELDS = w3cFields("date time s-computername cs-uri-stem c-ip sc-status sc-substatus time-taken");

/** Returns the time of a UTC clock reading (hh:mm) on the second day. */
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

/** Returns the text of each server's daily log, by its path under examples/. */
export function farmFiles(): Map<string, string> {
  const files = new Map<string, string>();
  for (const request of requestsOf(FARM, START, START + DAYS * DAY_MS, new Random(1))) {
    const date = new Date(request.time).toISOString().slice(2, 10).replaceAll("-", "");
    const path = `farm/${request.server.name}/u_ex${date}.log`;
    files.set(path, (files.get(path) ?? w3cHeader(FIELDS, request.time)) + w3cLine(request, FIELDS));
  }
  return files;
}
