// App Service's HTTP log in JSON. Diagnostic settings put the fields under `properties`; workspace export does not.
import type { BatchBuilder } from "../../rows/builder.js";
import { fieldsIn } from "../../rows/field-map.js";
import { membersOf } from "../../rows/json-text.js";
import { present } from "../lines.js";
import { converterOf, type RecordKind } from "./mapping.js";
import { embeddedObjectIn, type JsonObject, textIn } from "./values.js";

const FIELDS = fieldsIn({
  method: "CsMethod",
  uri: { name: "CsUriStem", spelling: "withQuery" },
  query: "CsUriQuery",
  status: "ScStatus",
  subStatus: "ScSubStatus",
  win32Status: "ScWin32Status",
  durationMs: "TimeTaken",
  bytesSent: "ScBytes",
  bytesReceived: "CsBytes",
  clientIp: "CIp",
  username: "CsUsername",
  userAgent: { name: "UserAgent", spelling: "plusForSpace" },
  referrer: "Referer",
  cookie: "Cookie",
  host: "CsHost",
  protocol: "Protocol",
  serverName: "ComputerName",
  serverPort: "SPort",
}).map((field) => ({ field, convert: converterOf("web_requests", field) }));

/** A number with more digits, or a larger exponent, than a double is sure to hold. */
const MAY_ROUND = /[:,[]\s*-?(\d[\d.]{15}|[\d.]+e[+-]?\d{3})/i;

export const isAppServiceRequest = (record: JsonObject): boolean =>
  textIn(record.category ?? record.Category ?? record.Type)?.toLowerCase() === "appservicehttplogs";

/** Nothing if the record holds no request, as when `properties` is a string of broken JSON. */
export function appServiceKind(record: JsonObject, json: string): RecordKind | undefined {
  const values = valuesOf(record);
  if (!values.has("CsUriStem") && !values.has("ScStatus")) return undefined;

  function fill(row: BatchBuilder): void {
    for (const { field, convert } of FIELDS) {
      const value = values.get(field.name);
      // A value that does not fit its column is left for `extra`.
      if (!present(textIn(value)) || row.put(field, convert(value))) values.delete(field.name);
    }
    const mayRound = MAY_ROUND.test(json);
    row.set(
      "extra",
      mayRound ? asWritten([...values.keys()], record, json) : JSON.stringify(Object.fromEntries(values)),
    );
  }
  return { table: "web_requests", fill };
}

/** The named fields as an object, each with the text that the record has for it. */
function asWritten(names: readonly string[], { properties }: JsonObject, json: string): string {
  const outer = membersOf(json);
  const hasInner = Object.keys(embeddedObjectIn(properties)).length > 0;
  const inner = hasInner ? membersOf(typeof properties === "string" ? properties : outer.get("properties")!) : outer;
  return `{${names.map((name) => `${JSON.stringify(name)}:${inner.get(name) ?? outer.get(name)}`).join(",")}}`;
}

/** All but the time. It is a map because V8 is very slow to spread two objects into one. */
function valuesOf(record: JsonObject): Map<string, unknown> {
  const values = new Map<string, unknown>();
  const inner = embeddedObjectIn(record.properties);
  for (const name in record) if (name !== "properties") values.set(name, record[name]);
  for (const name in inner) values.set(name, inner[name]);
  values.delete("time");
  values.delete("TimeGenerated");
  return values;
}
