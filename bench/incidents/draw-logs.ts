// Draws the requests of a simulated world (world.ts) one by one, and writes them as W3C logs or telemetry exports, so
// that the findings benchmark can run the real pipeline.
import { diagnosticRecord } from "../../scripts/generator/diagnostic-export.js";
import type { Random } from "../../scripts/generator/random.js";
import { SHOP } from "../../scripts/generator/shop.js";
import type { Request, Route } from "../../scripts/generator/site.js";
import { telemetryOf } from "../../scripts/generator/telemetry.js";
import { w3cFields, w3cHeader, w3cLine } from "../../scripts/generator/w3c.js";
import { dateOf } from "../../shared/base/calendar.js";
import { BIN_MS } from "../../shared/summary/slices/measures.js";
import { durationOf, poisson, type Stream, streamsAt, type World } from "./world.js";

const FIELDS = w3cFields("date time s-sitename s-computername cs-uri-stem c-ip sc-status sc-substatus time-taken");

/** Returns the text of one file for each server and day, by name. */
export function drawLogs(world: World, random: Random): Map<string, string> {
  const files = new Map<string, string[]>();
  for (let bin = world.start; bin < world.end; bin++) {
    for (const stream of streamsAt(world, bin)) {
      const weight = stream.weight ?? world.sampling;
      for (let left = stream.weight ? 1 : poisson(stream.rate / weight, random); left > 0; left--) {
        const request = requestOf(stream, bin * BIN_MS + random.below(BIN_MS), random);
        const name = `${stream.server}/${dateOf(request.time)}.${world.data === "web" ? "log" : "json"}`;
        if (!files.has(name)) files.set(name, world.data === "web" ? [w3cHeader(FIELDS, request.time)] : []);
        files
          .get(name)!
          .push(world.data === "web" ? w3cLine(request, FIELDS) : telemetryLines(request, weight, random));
      }
    }
  }
  return new Map([...files].map(([name, lines]) => [name, lines.join("")]));
}

/** Draws one request of a stream. */
function requestOf(stream: Stream, time: number, random: Random): Request {
  const { dependency, route: path } = stream;
  const hasFailed = random.chance(stream.failureRate);
  const type = stream.caught ?? (hasFailed ? stream.exception : undefined);
  const exception =
    type === undefined ? undefined : { type, message: `Order ${random.below(1000)} went wrong`, method: "Run" };
  const calls = dependency && !stream.status ? { type: "HTTP", target: dependency, name: "GET /" } : undefined;
  const route: Route = { path, action: path, medianMs: stream.medianMs, bytes: 0, calls };
  return {
    time,
    site: { ...SHOP, name: stream.site },
    version: stream.version,
    server: { name: stream.server, address: "192.0.2.1" },
    route,
    method: "GET",
    path,
    query: undefined,
    client: {
      address: stream.client ?? `10.${random.below(4)}.${random.below(256)}.${random.between(1, 254)}`,
      agent: "-",
    },
    status: hasFailed ? 500 : (stream.status ?? 200),
    durationMs: durationOf(stream, random),
    bytesSent: 0,
    failure: exception && { rate: stream.failureRate, status: 500, exception },
  };
}

/** Returns the JSON lines of one request that sampling has kept, with its dependency call and its exception. */
function telemetryLines(request: Request, weight: number, random: Random): string {
  const items = [...telemetryOf([request], weight, random)];
  return items
    .map((item) => `${JSON.stringify({ ...diagnosticRecord(item), AppVersion: request.version })}\n`)
    .join("");
}
