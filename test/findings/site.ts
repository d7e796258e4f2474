// Logs with no chance in them, so that a test can work out every figure by hand.
import { jsonLines } from "../support/logs.js";

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;
/** A Monday. */
export const START = Date.parse("2026-03-02T00:00Z");

const ROUTES = { "/": 40, "/products": 100, "/search": 160, "/checkout": 300 };
const SERVERS = ["WEB01", "WEB02", "WEB03"];

/** @param day Counted from 0. */
export const at = (day, clock) => START + day * DAY + Date.parse(`1970-01-01T${clock}Z`);
export const iso = (day, clock) => new Date(at(day, clock)).toISOString();

/** Applies `change` to the requests of that time. It returns the fields to replace, several requests, or none. */
export const between = (from, to, change) => (request) =>
  request.time >= from && request.time < to ? change(request) : {};

/** Each server gets one request for each route every five minutes. */
export function requests(days, ...changes) {
  const all = [];
  for (let time = START; time < START + days * DAY; time += 5 * MINUTE) {
    for (const server of SERVERS) {
      for (const [route, ms] of Object.entries(ROUTES)) {
        all.push({
          time: time + MINUTE,
          site: "shop",
          server,
          route,
          ms,
          status: 200,
          client: `10.0.0.${all.length % 97}`,
        });
      }
    }
  }
  const apply = (some, change) =>
    some.flatMap((one) => [change(one) ?? {}].flat().map((fields) => ({ ...one, ...fields })));
  return changes.reduce(apply, all);
}

const dateOf = (time) => new Date(time).toISOString().slice(0, 10);

function files(all, extension, header, lineOf) {
  const texts = {};
  for (const request of all) {
    const name = `${request.server}/${dateOf(request.time)}.${extension}`;
    texts[name] = (texts[name] ?? header) + lineOf(request);
  }
  return texts;
}

/** One file for each server and day. */
export function webLogs(all) {
  const fields = "date time s-sitename s-computername cs-uri-stem c-ip sc-status sc-substatus time-taken";
  return files(
    all,
    "log",
    `#Fields: ${fields}\n`,
    ({ time, site, server, route, client, status, subStatus = 0, ms }) => {
      const when = new Date(time).toISOString().slice(0, 19).replace("T", " ");
      return `${when} ${site} ${server} ${route} ${client} ${status} ${subStatus} ${ms}\n`;
    },
  );
}

export function telemetry(all) {
  return files(all, "json", "", ({ time, site, server, route, status, ms, version = "1.0", weight = 1, thrown }) => {
    const name = `GET ${route}`;
    const common = {
      time: new Date(time).toISOString(),
      ...{ AppRoleName: site, AppRoleInstance: server, AppVersion: version, OperationName: name, ItemCount: weight },
    };
    const call = { Success: status < 400, DurationMs: ms };
    return jsonLines(
      { ...common, Type: "AppRequests", Name: name, ResultCode: String(status), ...call },
      ...(route === "/checkout"
        ? [{ ...common, Type: "AppDependencies", Target: "pay.example.com", Name: "POST", ...call }]
        : []),
      ...(thrown
        ? [{ ...common, Type: "AppExceptions", ExceptionType: thrown.type, OuterMessage: thrown.message }]
        : []),
    );
  });
}

export const findingsIn = async (pipeline) => JSON.parse(await pipeline.text("findings.json")).findings;
