// Writes generated requests as a log in the W3C format of IIS. Every line comes with its line end.
import type { Request } from "./site.js";

const iso = (time: number): string => new Date(time).toISOString();

/** The function that gives each W3C field's value for a request. Undefined is written as "-". */
const W3C_VALUES = {
  date: ({ time }) => iso(time).slice(0, 10),
  time: ({ time }) => iso(time).slice(11, 19),
  "s-sitename": ({ site }) => site.name,
  "s-computername": ({ server }) => server.name,
  "s-ip": ({ server }) => server.address,
  "s-port": () => 443,
  "cs-method": ({ method }) => method,
  "cs-uri-stem": ({ path }) => path,
  "cs-uri-query": ({ query }) => query,
  "cs-username": () => undefined,
  "c-ip": ({ client }) => client.address,
  "cs(User-Agent)": ({ client }) => client.agent.replaceAll(" ", "+"),
  "cs(Cookie)": () => undefined,
  "cs(Referer)": ({ client }) => client.referrer,
  "cs-host": ({ site }) => site.host,
  "sc-status": ({ status }) => status,
  "sc-substatus": ({ failure }) => failure?.subStatus ?? 0,
  "sc-win32-status": ({ failure }) => failure?.win32Status ?? 0,
  "sc-bytes": ({ bytesSent }) => bytesSent,
  "cs-bytes": ({ bytesReceived }) => bytesReceived,
  "time-taken": ({ durationMs }) => Math.round(durationMs),
} satisfies Record<string, (request: Request) => string | number | undefined>;

export type W3cField = keyof typeof W3C_VALUES;

/** Splits a list of field names at its spaces. The names are not checked. */
export const w3cFields = (names: string): W3cField[] => names.split(" ") as W3cField[];

/** Returns the four header lines that IIS writes at the top of a file, and again after each restart. */
export function w3cHeader(fields: readonly W3cField[], time: number): string {
  const date = iso(time).slice(0, 19).replace("T", " ");
  const software = "#Software: Microsoft Internet Information Services 10.0";
  return [software, "#Version: 1.0", `#Date: ${date}`, `#Fields: ${fields.join(" ")}`, ""].join("\r\n");
}

/** Returns the log line for one request. */
export function w3cLine(request: Request, fields: readonly W3cField[]): string {
  return `${fields.map((field) => W3C_VALUES[field](request) ?? "-").join(" ")}\r\n`;
}
