// App Service's HTTP log in JSON. Diagnostic settings put the fields under `properties`; workspace export does not.
import type { WebRow } from "../../columns/tables.js";
import { present, splitTarget, withSpaces } from "../web-rows.js";
import { durationIn, statusIn } from "./rows.js";
import { embeddedObjectIn, type JsonObject, textIn, wholeNumberIn } from "./values.js";

const INT32_MAX = 2 ** 31 - 1;

export const isAppServiceRequest = (record: JsonObject): boolean =>
  textIn(record.category ?? record.Category ?? record.Type)?.toLowerCase() === "appservicehttplogs";

/** Nothing if the record holds no request, as when `properties` is a string of broken JSON. */
export function appServiceRow(record: JsonObject, time: number): WebRow | undefined {
  const { properties, ...outer } = record;
  const fields: Record<string, unknown> = { ...outer, ...embeddedObjectIn(properties) };
  if (!("CsUriStem" in fields || "ScStatus" in fields)) return undefined;

  /** Reads a field, and leaves it for `extra` only if it makes no sense. */
  function take<T>(name: string, read: (value: unknown) => T | undefined): T | undefined {
    const value = read(fields[name]);
    if (value !== undefined || present(textIn(fields[name])) === undefined) fields[name] = undefined;
    return value;
  }
  const text = (name: string): string | undefined => take(name, (value) => present(textIn(value)));
  const whole = (name: string, largest?: number): number | undefined => take(name, (n) => wholeNumberIn(n, largest));

  const { uri, query } = splitTarget(text("CsUriStem"));
  const userAgent = text("UserAgent");
  const row: WebRow = {
    time,
    method: text("CsMethod"),
    uri,
    query: text("CsUriQuery") ?? query,
    status: take("ScStatus", statusIn),
    subStatus: whole("ScSubStatus", INT32_MAX),
    win32Status: whole("ScWin32Status"),
    durationMs: take("TimeTaken", durationIn),
    bytesSent: whole("ScBytes"),
    bytesReceived: whole("CsBytes"),
    clientIp: text("CIp"),
    username: text("CsUsername"),
    userAgent: userAgent && withSpaces(userAgent),
    referrer: text("Referer"),
    cookie: text("Cookie"),
    host: text("CsHost"),
    protocol: text("Protocol"),
    serverName: text("ComputerName"),
    serverPort: whole("SPort", INT32_MAX),
  };
  row.extra = JSON.stringify({ ...fields, time: undefined, TimeGenerated: undefined });
  return row;
}
