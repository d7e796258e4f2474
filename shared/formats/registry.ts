// Lists every log format under its id. Format detection tries the formats in this order, and the id of the one that
// matches is stored with the progress of each file, so that reading can resume later.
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
 * The built-in formats, in the order in which they are tried. An id is stored, so it must never change. An id must not
 * contain a colon, which marks the ids of users' formats.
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

/**
 * Returns all formats by id. Users' formats come first, so that one can take over a file that a built-in format would
 * also accept. Users' formats that share a name are told apart by a counter in the id.
 */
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
