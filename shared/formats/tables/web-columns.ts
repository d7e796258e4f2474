// Recognises the header of a web log in CSV, and translates its headings to W3C field names, for web-csv.ts.
import { createHeadingLookup } from "./cells.js";

const W3C_NAMES =
  `date time s-sitename s-computername s-ip s-port cs-method cs-uri cs-uri-stem cs-uri-query cs-username c-ip
  cs-version cs(User-Agent) cs(Cookie) cs(Referer) cs-host sc-status sc-substatus sc-win32-status sc-bytes cs-bytes
  time-taken X-Forwarded-For`.split(/\s+/);

/** The W3C name for each heading of Exchange's HttpProxy logs. */
const EXCHANGE: Record<string, string> = {
  Method: "cs-method",
  UrlHost: "cs-host",
  UrlStem: "cs-uri-stem",
  UrlQuery: "cs-uri-query",
  HttpStatus: "sc-status",
  TotalRequestTime: "time-taken",
  ResponseBytes: "sc-bytes",
  RequestBytes: "cs-bytes",
  ClientIpAddress: "c-ip",
  AuthenticatedUser: "cs-username",
  UserAgent: "cs(User-Agent)",
  ServerHostName: "s-computername",
};

/** The numeric fields, which a spreadsheet may have reformatted. */
const FIGURES = ["time-taken", "sc-bytes", "cs-bytes", "sc-status", "sc-substatus", "sc-win32-status", "s-port"];
const DATE_NAME = /^(date(-local|-utc)?|date_?time|timestamp)$/i;
const CLOCK_NAME = /^time(-local|-utc)?$/i;

const inW3c = createHeadingLookup(W3C_NAMES.map((name) => [name, name]));
const fromExchange = createHeadingLookup(Object.entries(EXCHANGE));

/** The columns of a web log in CSV. */
export interface WebColumns {
  /** The W3C name of each column, or its own heading if it has no W3C name. */
  readonly names: readonly string[];
  /** The position of the date in a row. */
  readonly date: number;
  /** The position of the time of day, or -1 if the date's cell holds it too. */
  readonly clock: number;
  /** The positions of the numeric cells. */
  readonly figures: readonly number[];
  readonly isExchange: boolean;
}

/**
 * Returns the columns that the cells name, or undefined unless they include a date and either a path or a status. The
 * header of a W3C log that a spreadsheet has saved may still start with `#Fields:`.
 */
export function parseWebHeader(cells: readonly string[]): WebColumns | undefined {
  const afterLabel = /^#\s*fields\s*:(.*)/is.exec(cells.join(" "))?.[1];
  const written = afterLabel?.trim().split(/\s+/) ?? cells.map((cell) => cell.trim().replace(/\s+/g, "_") || "_");
  const isExchange = written.some((name) => /^url_?stem$/i.test(name));
  const names = written.map(isExchange ? fromExchange : inW3c);
  const date = names.findIndex((name) => DATE_NAME.test(name));
  if (date < 0 || !names.some((name) => /^(cs-uri(-stem)?|sc-status)$/.test(name))) return undefined;
  const clock = names.findIndex((name) => CLOCK_NAME.test(name));
  return { names, date, clock, isExchange, figures: names.flatMap((name, at) => (FIGURES.includes(name) ? at : [])) };
}
