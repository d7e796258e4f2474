// Small logs for the tests of `explain`, and ways to ask about them in this process.
import { toLog } from "../../bench/explain/logs.js";
import { explain } from "../../cli/investigate/explain/explain.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import { DAY_MS, HOUR_MS } from "../../shared/base/calendar.js";
import { seeded } from "../support/random.js";

export const DURING = { from: Date.UTC(2026, 2, 10, 14), to: Date.UTC(2026, 2, 10, 15) };
export const RANGE = "2026-03-10T14:00..2026-03-10T15:00";

export const isInWindow = ({ time }) => time >= DURING.from && time < DURING.to;

/** Draws ordinary requests for the window and the same hour of some earlier days. They suit logs of every shape. */
export function drawRequests(seed, { earlierDays = 3, perHour = 600 } = {}) {
  const random = seeded(seed);
  return Array.from({ length: (earlierDays + 1) * perHour }, (_, index) => {
    const [uri, server] = [random.pick(["/", "/cart", "/search", "/help"]), random.pick(["WEB01", "WEB02", "WEB03"])];
    const tenant = random.pick(["oak", "elm", "fir", "ash"]);
    return {
      time: DURING.from - Math.floor(index / perHour) * DAY_MS + random.below(HOUR_MS),
      values: {
        client_ip: `10.${random.below(40)}.${random.below(10)}.7`,
        method: "GET",
        uri,
        server,
        "extra.tenant": tenant,
        name: `GET ${uri}`,
        url: `https://shop.example${uri}`,
        role_instance: server,
        "properties.tenant": tenant,
      },
      status: random.chance(0.005) ? 500 : 200,
      durationMs: Math.round(random.around(100)),
      weight: random.pick([2, 5]),
    };
  });
}

/** Returns the requests of the window that have these values. */
export const having = (requests, wanted) =>
  requests.filter(
    (request) => isInWindow(request) && Object.entries(wanted).every(([key, value]) => request.values[key] === value),
  );

/** Fails every second one of these requests. */
export function failHalf(requests) {
  for (let index = 0; index < requests.length; index += 2) requests[index].status = 500;
}

export const logsOf = (requests, shape = "iis") => ({ "all.log": toLog(requests, shape) });

export const ask = async (from, question = {}) =>
  Tables.use(await openResults(from), (tables) => explain(tables, { during: DURING, ...question }));

export const matchesOf = ({ causes }) => causes.map(({ match }) => match);
