// Writes the requests of a trial as log files, and runs those through the real pipeline into a results folder.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isoTime } from "../../shared/base/calendar.js";
import { resolveSettings } from "../../shared/base/settings.js";
import type { Pipeline } from "../../shared/pipeline/context.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { MemoryStore } from "../../shared/store/memory.js";
import type { LogShape, Request, Scene } from "./scene.js";

/** The W3C fields that hold a request's values as they are. */
const IIS_FIELDS = Object.entries({
  "s-sitename": "site",
  "s-computername": "server",
  "cs-method": "method",
  "cs-uri-stem": "uri",
  "cs-uri-query": "query",
  "c-ip": "client_ip",
  "cs-version": "protocol",
  "cs(User-Agent)": "user_agent",
  "cs(Referer)": "referrer",
  "cs-host": "host",
});
/** The size of an error page. The size of a response follows from its failure, so it must not be named as the cause. */
const ERROR_PAGE_BYTES = 1208;
const TICKS_PER_MS = 10_000;

/** Lists the names of the keys of one family that any request has, such as `tenant` for `extra.tenant`. */
function listFields(requests: readonly Request[], prefix: string): string[] {
  const keys = new Set<string>();
  for (const { values } of requests) for (const key in values) if (key.startsWith(prefix)) keys.add(key);
  return [...keys].map((key) => key.slice(prefix.length));
}

function toIisLog(requests: readonly Request[]): string {
  const fields = [...IIS_FIELDS, ...listFields(requests, "extra.").map((name) => [name, `extra.${name}`] as const)];
  const lines = requests.map(({ time, values, status, durationMs, bytesSent, bytesReceived }) => {
    const texts = fields.map(([, key]) => values[key]?.replaceAll(" ", "+") ?? "-").join(" ");
    const sent = bytesSent === undefined ? "-" : status >= 400 ? ERROR_PAGE_BYTES : bytesSent;
    const moment = isoTime(time).slice(0, 19).replace("T", " ");
    return `${moment} ${texts} ${status} ${sent} ${bytesReceived ?? "-"} ${Math.round(durationMs)}\n`;
  });
  const names = fields.map(([name]) => name).join(" ");
  return `#Fields: date time ${names} sc-status sc-bytes cs-bytes time-taken\n${lines.join("")}`;
}

function toExport(requests: readonly Request[], shape: LogShape): string {
  const names = listFields(requests, "properties.");
  const records = requests.map(({ time, values, status, durationMs, weight }, index) => {
    const id = `${time.toString(16)}${index.toString(16).padStart(5, "0")}`;
    const dimensions = names.map((name) => [name, values[`properties.${name}`]] as const);
    const { name, url, role_instance: roleInstance, app_version: version } = values;
    const success = status < 400;
    if (shape === "workspace") {
      return {
        time: isoTime(time),
        Type: "AppRequests",
        Id: id,
        OperationId: `op${id}`,
        Name: name,
        OperationName: name,
        Url: url,
        ResultCode: String(status),
        Success: success,
        DurationMs: Math.round(durationMs),
        ItemCount: weight,
        AppRoleName: "shop",
        AppRoleInstance: roleInstance,
        AppVersion: version,
        ClientIP: "0.0.0.0",
        Properties: Object.fromEntries(dimensions),
      };
    }
    const durationMetric = { value: Math.round(durationMs) * TICKS_PER_MS, count: 1 };
    return {
      request: [{ id, name, url, responseCode: status, success, count: weight, durationMetric }],
      internal: { data: { id, documentVersion: "1.61" } },
      context: {
        application: { version },
        data: { eventTime: isoTime(time), isSynthetic: false, samplingRate: 100 / weight },
        device: { type: "PC", roleName: "shop", roleInstance },
        operation: { id: `op${id}`, name },
        custom: { dimensions: dimensions.map(([key, value]) => ({ [key]: value })) },
      },
    };
  });
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}

/** Returns the text of a log that holds these requests, in order of time. */
export function toLog(requests: readonly Request[], shape: LogShape): string {
  const sorted = requests.toSorted((a, b) => a.time - b.time);
  return shape === "iis" ? toIisLog(sorted) : toExport(sorted, shape);
}

/** Returns the logs of a scene by their names, with one file for each day. */
export function toLogs({ earlierDays, window, shape }: Scene): Map<string, string> {
  const extension = shape === "iis" ? "log" : "json";
  return new Map([window, ...earlierDays].map((day, age) => [`day-${age}.${extension}`, toLog(day, shape)]));
}

/** Ingests logs in memory, and saves their Parquet tables in a folder. The rollup is left out, as `explain` needs none. */
export async function writeTables(logs: Iterable<readonly [string, string]>, folder: string): Promise<void> {
  const [sources, results] = [new MemoryStore(), new MemoryStore()];
  const pipeline: Pipeline = {
    sources,
    results,
    state: new MemoryStore(),
    ingestQueue: { send: async (message) => void (await ingest(pipeline, (message as { source: string }).source)) },
    rollupQueue: { send: () => Promise.resolve() },
    now: () => 0,
    rollupDelaySeconds: 0,
    settings: resolveSettings({ identity: "name" }),
  };
  for (const [source, text] of logs) {
    await sources.write(source, Buffer.from(text));
    await ingest(pipeline, source);
  }
  for await (const { name } of results.list("tables/")) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), (await results.read(name))!.bytes);
  }
}

/** Returns text that tells a request from nearly all others of its window. `fingerprintSql` gives the same for its row. */
export const fingerprintOf = ({ time, durationMs, status, values }: Request): string =>
  `${Math.floor(time / 1000)} ${Math.round(durationMs)} ${status} ${values.url ?? values.uri}`;

export const fingerprintSql = (shape: LogShape): string =>
  `concat_ws(' ', epoch_ms(time) // 1000, round(duration_ms)::bigint, status, ${shape === "iis" ? "uri" : "url"})`;
