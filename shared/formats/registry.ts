// Every format, under the id by which receipts name it.
import { logFormat } from "./access/log-format.js";
import { ncsa } from "./access/ncsa.js";
import type { Format } from "./format.js";
import { iisNative } from "./iis-native.js";
import { json } from "./json/json.js";
import { queryCsv } from "./tables/query-csv.js";
import { queryJson } from "./tables/query-json.js";
import { webCsv } from "./tables/web-csv.js";
import { w3c } from "./w3c/w3c.js";

/**
 * In the order that they are tried.
 * An id is stored, so it never changes. It has no colon, which marks the ids of users' formats.
 */
const BUILT_IN = {
  "log-format": logFormat,
  "query-json": queryJson,
  json,
  "query-csv": queryCsv,
  "web-csv": webCsv,
  ncsa,
  "iis-native": iisNative,
  w3c,
};

/** Users' formats come first, so that one can take over a file that a built-in format would also accept. */
export function formatsById(custom: readonly Format[] = []): ReadonlyMap<string, Format> {
  const formats = new Map<string, Format>();
  for (const format of custom) {
    let namesakes = 0;
    while (formats.has(`user:${namesakes}:${format.name}`)) namesakes++;
    formats.set(`user:${namesakes}:${format.name}`, format);
  }
  for (const [id, format] of Object.entries(BUILT_IN)) formats.set(id, format);
  return formats;
}
