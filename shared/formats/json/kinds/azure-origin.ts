// The logs of web servers, as Azure Monitor keeps them.
import { type WebFieldMap, webKind, type WebMembers } from "./web.js";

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

/** By their category, or the name of their table. */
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
    isAlsoOther: true,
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
