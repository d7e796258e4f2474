import { sql } from "./sql.js";

export const FIELDS = "#Fields: date time cs-uri-stem sc-status time-taken";

export const log = (...lines) => `${lines.join("\n")}\n`;

export const jsonLines = (...records) => log(...records.map((record) => JSON.stringify(record)));

/** The named columns of `web_requests`, as arrays, by time. */
export async function columns(pipeline, names, table = "web_requests") {
  return (await sql(pipeline, `select ${names} from ${table} order by time, ${table}`)).map(Object.values);
}

/** The same format, with every line on its plain path. */
export const withoutScanner = (format) => ({
  ...format,
  createReader: (...args) => Object.assign(format.createReader(...args), { usesScanner: false }),
});
