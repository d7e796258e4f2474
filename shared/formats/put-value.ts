// Decides what happens to a value that does not fit its column, for the formats that have one web request on each line
// (W3C, IIS native, NCSA and `logFormat`). Such a value never rejects a JSON record: see json/kinds/fill-row.ts.
import type { BatchBuilder } from "../rows/builder.js";
import type { Field } from "../rows/field-map.js";
import type { ColumnName } from "../rows/tables.js";
import { Rejection } from "./format.js";
import { quoted } from "./lines.js";

/** The columns in which an invalid value rejects the whole line, for each family of formats. */
export const STRICT_COLUMNS = {
  access: new Set<ColumnName>(["status", "durationMs", "bytesSent"]),
  w3c: new Set<ColumnName>(["status", "durationMs", "bytesSent", "bytesReceived"]),
  iisNative: new Set<ColumnName>(["status", "durationMs", "bytesSent", "bytesReceived", "win32Status"]),
};

/**
 * Stores a field's value in its column of the row being built. If the field has no column of its own, or the value does
 * not fit, the value is kept in the JSON column `extra` under the field's name, and the request still counts. In one of
 * `strictColumns`, counting the request without that value would make the error counts or totals wrong, so the function
 * returns a rejection of the line instead.
 * @param label What the rejection calls the field.
 */
export function putValue(
  row: BatchBuilder,
  field: Field,
  value: string,
  strictColumns: ReadonlySet<ColumnName>,
  label: string = field.name,
): Rejection | undefined {
  if (field.column !== "extra" && row.put(field, value)) return undefined;
  if (strictColumns.has(field.column)) return new Rejection(`${quoted(value)} is not a valid ${label}`);
  row.addExtra(field.name, value);
  return undefined;
}
