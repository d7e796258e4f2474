// Writes generated telemetry (telemetry.ts) in the layout in which Azure's diagnostic settings export Application
// Insights, for the examples and the benchmarks.
import type { Item } from "./telemetry.js";

const TYPES = { request: "AppRequests", dependency: "AppDependencies", exception: "AppExceptions", trace: "AppTraces" };
const RESOURCE =
  "/SUBSCRIPTIONS/00000000-0000-0000-0000-000000000000/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.INSIGHTS/COMPONENTS/SHOP";

/**
 * Returns the path under examples/ of the file for one kind of telemetry and one day. Azure's own paths also hold the
 * resource id, which would make them too long for Git on Windows.
 */
export function diagnosticPath(kind: Item["kind"], date: string): string {
  const [year, month, day] = date.split("-");
  return `app-insights/insights-logs-${TYPES[kind].toLowerCase()}/y=${year}/m=${month}/d=${day}/h=23/m=00/PT1H.json`;
}

/** Converts a telemetry item to a JSON record of the export. */
export function diagnosticRecord(item: Item): object {
  const { site, server, client, version } = item.request;
  return {
    time: item.time.replace("Z", "0000Z"),
    resourceId: RESOURCE,
    Type: TYPES[item.kind],
    AppRoleName: site.name,
    AppRoleInstance: server.name,
    ClientCity: client.place?.city,
    ClientCountryOrRegion: client.place?.country,
    OperationName: item.operation.name,
    OperationId: item.operation.id,
    Properties: { Release: version },
    ...columns(item),
    ItemCount: item.weight,
  };
}

/** Returns the fields of a record that depend on the item's kind. */
function columns(item: Item): object {
  if (item.kind === "trace") return { Message: item.message, SeverityLevel: 1 };
  if (item.kind === "exception") {
    return { ProblemId: `${item.type} at ${item.method}`, ExceptionType: item.type, OuterMessage: item.message };
  }
  const call = { Id: item.id, Success: item.success, DurationMs: Number(item.durationMs.toFixed(4)) };
  return item.kind === "request"
    ? { ...call, Name: item.operation.name, Url: item.url, ResultCode: String(item.status) }
    : { ...call, Name: item.name, DependencyType: item.type, Target: item.target };
}
