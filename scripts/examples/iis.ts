import { OUTAGE } from "./site.js";
import type { Visit } from "./traffic.js";

const FIELDS =
  "date time cs-method cs-uri-stem cs-uri-query c-ip cs(User-Agent) sc-status sc-substatus sc-bytes time-taken";

/** One day's log, with its path under `examples/`. */
export function iisLog(date: string, visits: readonly Visit[]): [path: string, text: string] {
  const lines = visits.flatMap((visit, index) => {
    const restarted = visit.time >= OUTAGE.to && (visits[index - 1]?.time ?? 0) < OUTAGE.to;
    return index === 0 || restarted ? [...header(visit.time), line(visit)] : [line(visit)];
  });
  return [`iis/u_ex${date.slice(2).replaceAll("-", "")}.log`, lines.join("\r\n") + "\r\n"];
}

function stamp(time: number): string {
  return new Date(time).toISOString().slice(0, 19).replace("T", " ");
}

function header(time: number): string[] {
  return [
    "#Software: Microsoft Internet Information Services 10.0",
    "#Version: 1.0",
    `#Date: ${stamp(time)}`,
    `#Fields: ${FIELDS}`,
  ];
}

function line({ time, method, path, query, address, browser, status, page, durationMs }: Visit): string {
  const bytes = status === 200 ? page.bytes : status === 304 ? 211 : 1245;
  const agent = browser.replaceAll(" ", "+");
  return [stamp(time), method, path, query ?? "-", address, agent, status, 0, bytes, Math.round(durationMs)].join(" ");
}
