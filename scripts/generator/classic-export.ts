// Writes generated telemetry (telemetry.ts) in the layout of Application Insights' classic continuous export, for the
// examples and the benchmarks.
import type { Random } from "./random.js";
import type { Item } from "./telemetry.js";

const FOLDERS = { request: "Requests", dependency: "Rdd", exception: "Exceptions", trace: "Messages" };
const TICKS_PER_MS = 10_000;

/** Returns the path under examples/ of the file for one kind of telemetry and one day. */
export function classicPath(kind: Item["kind"], date: string): string {
  return `app-insights/classic/shop_0a1b2c3d/${FOLDERS[kind]}/${date}/23/${date.replaceAll("-", "")}_235959.blob`;
}

type ClassicRecord = { readonly internal: object; readonly context: object; readonly request?: object[] };

/** Converts a telemetry item to a JSON record of the classic export. */
export function classicRecord(item: Item, random: Random): ClassicRecord {
  const { site, server, client, version } = item.request;
  const { country, city } = client.place ?? {};
  return {
    ...body(item),
    internal: { data: { id: random.guid(), documentVersion: "1.61" } },
    context: {
      data: { eventTime: item.time, isSynthetic: false, samplingRate: 100 / item.weight },
      device: { type: "PC", roleName: site.name, roleInstance: server.name },
      operation: item.operation,
      location: { clientip: "0.0.0.0", country, city },
      custom: { dimensions: [{ Release: version }] },
    },
  };
}

/** Returns the part of a record that depends on the item's kind. Durations are in ticks of 100 nanoseconds. */
function body(item: Item): object {
  const count = item.weight;
  const timed = (ms: number): object => ({ count, durationMetric: { value: Math.round(ms * TICKS_PER_MS), count: 1 } });
  switch (item.kind) {
    case "request": {
      const { id, url, success, status: responseCode } = item;
      return { request: [{ id, name: item.operation.name, url, responseCode, success, ...timed(item.durationMs) }] };
    }
    case "dependency": {
      const { id, name, type, target, success } = item;
      return { remoteDependency: [{ id, name, type, target, success, ...timed(item.durationMs) }] };
    }
    case "exception": {
      const { type: exceptionType, message: outerExceptionMessage } = item;
      const exceptionGroup = `${item.type} at ${item.method}`;
      return {
        basicException: [{ id: "Representative", exceptionType, outerExceptionMessage, exceptionGroup, count }],
      };
    }
    case "trace":
      return { message: [{ raw: item.message, severityLevel: "Informational" }] };
  }
}
