// App Service's HTTP log in JSON. Diagnostic settings put the fields under `properties`; workspace export does not.
import { membersOf } from "../../columns/json-text.js";
import type { WebRow } from "../../columns/tables.js";
import { present, splitTarget, withSpaces } from "../web-rows.js";
import { durationIn, statusIn } from "./rows.js";
import { embeddedObjectIn, type JsonObject, textIn, wholeNumberIn } from "./values.js";

const INT32_MAX = 2 ** 31 - 1;
/** A number with more digits, or a larger exponent, than a double is sure to hold. */
const MAY_ROUND = /[:,[]\s*-?(\d[\d.]{15}|[\d.]+e[+-]?\d{3})/i;

export const isAppServiceRequest = (record: JsonObject): boolean =>
  textIn(record.category ?? record.Category ?? record.Type)?.toLowerCase() === "appservicehttplogs";

/** Nothing if the record holds no request, as when `properties` is a string of broken JSON. */
export function appServiceRow(record: JsonObject, json: string, time: number): WebRow | undefined {
  const fields = fieldsOf(record);
  if (!fields.has("CsUriStem") && !fields.has("ScStatus")) return undefined;

  /** Reads a field, and leaves it for `extra` only if it makes no sense. */
  function take<T>(name: string, read: (value: unknown) => T | undefined): T | undefined {
    const field = fields.get(name);
    const value = read(field);
    if (value !== undefined || present(textIn(field)) === undefined) fields.delete(name);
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
  row.extra = MAY_ROUND.test(json)
    ? asWritten([...fields.keys()], record, json)
    : JSON.stringify(Object.fromEntries(fields));
  return row;
}

/** The named fields as an object, each with the text that the record has for it. */
function asWritten(names: readonly string[], { properties }: JsonObject, json: string): string {
  const outer = membersOf(json);
  const hasInner = Object.keys(embeddedObjectIn(properties)).length > 0;
  const inner = hasInner ? membersOf(typeof properties === "string" ? properties : outer.get("properties")!) : outer;
  return `{${names.map((name) => `${JSON.stringify(name)}:${inner.get(name) ?? outer.get(name)}`).join(",")}}`;
}

/** All but the time. It is a map because V8 is very slow to spread two objects into one. */
function fieldsOf(record: JsonObject): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  const inner = embeddedObjectIn(record.properties);
  for (const name in record) if (name !== "properties") fields.set(name, record[name]);
  for (const name in inner) fields.set(name, inner[name]);
  fields.delete("time");
  fields.delete("TimeGenerated");
  return fields;
}
