// Makes scenes for `explain` from real IIS logs, and lists the kinds of trial that are planted on their values. The logs
// are those in airflow/data/LogFiles of github.com/AhmedIkram05/w3c-etl-pipeline: 93 days of one small site. Six real
// days are stacked on each day of a scene, and each request is given one of three servers at random.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DAY_MS, HOUR_MS } from "../../shared/base/calendar.js";
import {
  allAlike,
  combination,
  drop,
  type Kind,
  ordinary,
  pathPrefix,
  type Plant,
  standIn,
  surgeOfOneAgent,
  surgeOfOneClient,
  twoCauses,
} from "./kinds.js";
import { ADDED_DELAY, CLIENT_ERRORS, ERRORS, MULTIPLIED_DELAY, SLOW_TAIL, targetOf, UnfitScene } from "./planting.js";
import { addressValues, EARLIER_DAYS, groupRequests, pathValues, type Request, shuffle, type Values } from "./scene.js";
import type { DrawScene } from "./trial.js";

const DAY_OF_WINDOW = Date.UTC(2026, 2, 10);
const STACKED_DAYS = 6;
const SERVERS = ["WEB01", "WEB02", "WEB03"];
/** The lengths of windows. An hour of stacked days has only some hundreds of requests. */
const WINDOW_HOURS = [1, 3, 6];

/** Returns the browser version and the system of the agents that leave no doubt about them. */
function agentValues(agent: string | undefined): Values {
  if (agent === undefined || /bot|crawl|spider|http|opera/i.test(agent)) return {};
  const [, product, version] = /(Firefox|Chrome|MSIE)[/ ](\d+)/.exec(agent) ?? [];
  return {
    browser_version: product && `${product === "MSIE" ? "Internet Explorer" : product} ${version}`,
    os: agent.includes("Windows") ? "Windows" : agent.includes("Macintosh") ? "macOS" : undefined,
  };
}

function queryValues(query: string | undefined): Values {
  const pairs = [...(query ?? "").matchAll(/(?:^|&)(\w+)=([^&]+)/g)];
  return Object.fromEntries(pairs.reverse().map(([, name, value]) => [`query.${name}`, value]));
}

/** Reads one day's log. The requests' times count from that day's midnight. */
function readDay(path: string): Request[] {
  const requests: Request[] = [];
  let names: string[] = [];
  for (const line of readFileSync(path, "latin1").split(/\r?\n/)) {
    const texts = line.split(" ");
    if (texts[0] === "#Fields:") names = texts.slice(1);
    if (line.startsWith("#") || texts.length !== names.length) continue;
    const text = (name: string): string | undefined => {
      const value = texts[names.indexOf(name)];
      return value === "-" ? undefined : value;
    };
    const size = (name: string): number | undefined => (text(name) === undefined ? undefined : Number(text(name)));
    const [agent, query] = [text("cs(User-Agent)")?.replaceAll("+", " "), text("cs-uri-query")];
    requests.push({
      time: Date.parse(`1970-01-01T${text("time")}Z`),
      values: {
        ...addressValues(text("c-ip")!),
        ...pathValues(text("cs-uri-stem") ?? "/"),
        ...agentValues(agent),
        ...queryValues(query),
        user_agent: agent,
        query,
        method: text("cs-method"),
        referrer: text("cs(Referer)"),
      },
      status: size("sc-status")!,
      durationMs: size("time-taken")!,
      bytesReceived: size("cs-bytes"),
      bytesSent: size("sc-bytes"),
      weight: 1,
    });
  }
  return requests;
}

/** Returns a function that draws scenes from the logs in a folder. The logs are read on its first call. */
export function realScenes(folder: string): DrawScene {
  let realDays: Request[][] | undefined;
  return (shape, random) => {
    realDays ??= readdirSync(folder)
      .filter((name) => name.endsWith(".log"))
      .sort()
      .map((name) => readDay(join(folder, name)));
    const unusedDays = shuffle(random, realDays);
    const hours = random.pick(WINDOW_HOURS);
    const start = random.between(7, 24 - hours) * HOUR_MS;
    const end = start + hours * HOUR_MS;
    const stackDays = (midnight: number): Request[] =>
      unusedDays
        .splice(0, STACKED_DAYS)
        .flatMap((day) => day.filter(({ time }) => time >= start && time < end))
        .map((request) => ({
          ...request,
          time: midnight + request.time,
          values: { ...request.values, server: random.pick(SERVERS) },
        }));
    return {
      shape,
      during: { from: DAY_OF_WINDOW + start, to: DAY_OF_WINDOW + end },
      window: stackDays(DAY_OF_WINDOW),
      earlierDays: Array.from({ length: EARLIER_DAYS }, (_, day) => stackDays(DAY_OF_WINDOW - (day + 1) * DAY_MS)),
      drawMore: () => stackDays(DAY_OF_WINDOW),
      random,
    };
  };
}

/** Fails the requests of one of the window's own busy clients. */
const failingClient: Plant = (scene) => {
  const clients = [...groupRequests(scene.window, ({ values }) => values.client_ip)];
  const busy = clients.filter(([, { length }]) => length >= 80 && length <= 0.3 * scene.window.length);
  if (busy.length === 0) throw new UnfitScene();
  const [address, requests] = scene.random.pick(busy);
  ERRORS.apply(requests, scene);
  return { measure: "errors", targets: [{ ...targetOf({ client_ip: address }), isExact: true }], verdict: "explained" };
};

/** Keeps a surge only if it stands well above the busiest earlier day, since real days differ several times over. */
const aboveEveryDay =
  (plantSurge: Plant): Plant =>
  (scene) => {
    const planted = plantSurge(scene);
    if (scene.earlierDays.some((day) => scene.window.length < 1.5 * day.length)) throw new UnfitScene();
    return planted;
  };

const QUERY_KEYS = ["query.p", "query.pid", "query.prcid", "query.ppid"];
const KEYS = ["server", "browser_version", "route", "query.pid"];

const PLANTS: Readonly<Record<string, Plant>> = {
  "one value: server": combination(["server"], 1),
  "one value: browser_version": combination(["browser_version"], 1),
  "one value: route": combination(["route"], 1),
  "one value: query parameter": combination(QUERY_KEYS, 1),
  pair: combination(KEYS, 2),
  "3% of the requests": combination([...KEYS, ...QUERY_KEYS], 1, undefined, { shares: [0.025, 0.035] }),
  "two causes": twoCauses(KEYS),
  "path prefix": pathPrefix,
  "slow tail": combination(KEYS, 1, [SLOW_TAIL], { shares: [0.1, 0.35] }),
  "client errors": combination(KEYS, 1, [CLIENT_ERRORS]),
  "surge of one client": aboveEveryDay(surgeOfOneClient),
  "surge of one agent": aboveEveryDay(surgeOfOneAgent),
  drop: drop(["server"]),
  "all alike: errors": allAlike(),
  "all alike: multiplied delay": allAlike(MULTIPLIED_DELAY),
  "all alike: added delay": allAlike(ADDED_DELAY),
  "stand-in": standIn(KEYS),
  "busy client": failingClient,
};

export const REAL_PLANTED_KINDS = Object.entries(PLANTS).map(([name, plant]): Kind => ({ name, shape: "iis", plant }));

export const REAL_ORDINARY_KINDS: readonly Kind[] = [{ name: "ordinary window", shape: "iis", plant: ordinary }];
