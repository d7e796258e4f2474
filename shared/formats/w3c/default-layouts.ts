// Recognises W3C rows that have no `#Fields` line, as in an excerpt of a log, by comparing them with the field lists
// that IIS and App Service write by default. w3c.ts calls this during format detection.
import { isIP } from "node:net";
import { visitorIn } from "../../rows/addresses.js";

const REQUEST = "cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip";
const STATUS = "sc-status sc-substatus sc-win32-status";
const HEADERS = "cs(User-Agent) cs(Cookie) cs(Referer) cs-host";
const IIS_8 = `date time s-ip ${REQUEST} cs(User-Agent) cs(Referer) ${STATUS} time-taken`;

const DEFAULT_LAYOUTS = {
  "IIS 6": `date time s-sitename s-ip ${REQUEST} cs(User-Agent) ${STATUS}`,
  "IIS 7": `date time s-ip ${REQUEST} cs(User-Agent) ${STATUS} time-taken`,
  "IIS 8 to 10": IIS_8,
  "IIS 8 to 10 behind a proxy": `${IIS_8} X-Forwarded-For`,
  "App Service": `date time s-sitename ${REQUEST} ${HEADERS} ${STATUS} sc-bytes cs-bytes time-taken`,
  "every field": `date time s-sitename s-computername s-ip ${REQUEST} cs-version ${HEADERS} ${STATUS} sc-bytes cs-bytes time-taken`,
};

const matches = (pattern: RegExp) => (value: string) => pattern.test(value);
const isNumber = matches(/^\d+$/);
const isAddress = (value: string): boolean => isIP(value) !== 0;

/** A test of whether a value is plausible, for each field that has one. The other fields accept any value. */
const LOOKS_RIGHT: Record<string, (value: string) => boolean> = {
  date: matches(/^\d{4}-\d\d-\d\d$/),
  time: matches(/^\d\d:\d\d:\d\d$/),
  "s-sitename": (value) => !isAddress(value),
  "s-ip": isAddress,
  "cs-method": matches(/^[A-Z_-]+$/),
  "cs-uri-stem": matches(/^[/*]/),
  "s-port": isNumber,
  "c-ip": isAddress,
  "cs-version": matches(/^HTTP|^-$/),
  "cs(User-Agent)": (value) => !isNumber(value),
  "cs(Referer)": matches(/^-$|^[a-z][\w+.-]*:|^\/|^www\./i),
  "sc-status": matches(/^[1-5]\d\d$/),
  "sc-substatus": isNumber,
  "sc-win32-status": isNumber,
  "sc-bytes": isNumber,
  "cs-bytes": isNumber,
  "time-taken": isNumber,
  "X-Forwarded-For": (value) => value === "-" || visitorIn(value) !== undefined,
};

/** Returns the default field list that nearly all the lines fit, or undefined if there is none. No row can fit two. */
export function findDefaultFields(lines: readonly string[]): string | undefined {
  const rows = lines.map((line) => line.trim().split(/ +/));
  // 90% of the rows must fit. A short excerpt may have one or two that do not, since its first and last line may be
  // cut.
  const needed = Math.max(1, Math.min(rows.length * 0.9, rows.length - (rows.length > 3 ? 2 : 1)));
  return Object.values(DEFAULT_LAYOUTS).find((fieldList) => {
    const checks = fieldList.split(" ").map((field) => LOOKS_RIGHT[field]);
    const fits = (row: string[]): boolean =>
      row.length === checks.length && row.every((value, position) => checks[position]?.(value) ?? true);
    return rows.filter(fits).length >= needed;
  });
}
