// Field maps for the logs of web servers (App Service and IIS) as Azure Monitor stores them. Each map says which member
// of a JSON record fills each column of `web_requests`; kind-of.ts picks the map.
//
// A "kind" is one type of record, with its table and field map.
import { type WebFieldMap, webKind, type WebMembers } from "./web.js";

/** The fields that both logs have, which are named after the W3C log fields. */
const W3C: WebFieldMap = {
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
  host: "CsHost",
  serverPort: "SPort",
};

const isRequest = (members: WebMembers): boolean => members.has("CsUriStem") || members.has("ScStatus");

/** The kinds of record, keyed by their log category or by the name of their Log Analytics table. */
export const AZURE_ORIGIN_KINDS = {
  AppServiceHTTPLogs: webKind({
    name: "App Service",
    within: "properties",
    isRequest,
    fields: {
      ...W3C,
      userAgent: { name: "UserAgent", spelling: "plusForSpace" },
      referrer: "Referer",
      cookie: "Cookie",
      protocol: "Protocol",
      serverName: "ComputerName",
    },
  }),
  W3CIISLog: webKind({
    name: "IIS",
    alsoGoesToOther: true,
    isRequest,
    fields: {
      ...W3C,
      userAgent: { name: "csUserAgent", spelling: "plusForSpace" },
      referrer: "csReferer",
      cookie: "csCookie",
      protocol: "csVersion",
      country: "RemoteIPCountry",
      site: "sSiteName",
      serverName: ["sComputerName", "Computer"],
      serverIp: "sIP",
    },
  }),
};
