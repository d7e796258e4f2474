// Explains the codes of a failed request in plain words: its HTTP status, IIS sub-status, Win32 status, and the reason
// that an HTTPERR log gives. The `failureReasons` breakdown, the report and the findings show these texts.
import { STATUS_CODES } from "node:http";
import type { Values } from "./breakdown.js";

/** The meanings of IIS's "status.sub-status" codes, and of two statuses that only nginx uses. */
const STATUSES: Record<string, string> = {
  "401.1": "Sign-in failed",
  "401.2": "No accepted way of signing in",
  "401.3": "Refused by file permissions",
  "401.4": "Refused by a filter",
  "401.5": "Refused by the ISAPI or CGI application",
  "403.1": "Executing is not allowed",
  "403.2": "Reading is not allowed",
  "403.3": "Writing is not allowed",
  "403.4": "HTTPS is required",
  "403.6": "The client's address is blocked",
  "403.7": "A client certificate is required",
  "403.13": "The client certificate is revoked",
  "403.14": "The folder has no default page; files may be missing",
  "403.16": "The client certificate is not trusted",
  "403.17": "The client certificate is out of date",
  "404.0": "No such file",
  "404.2": "The ISAPI or CGI application is barred",
  "404.3": "The file's extension has no MIME type",
  "404.4": "No handler is set up",
  "404.5": "Request filtering refused a sequence in the URL",
  "404.6": "Request filtering refused the method",
  "404.7": "Request filtering refused the file's extension",
  "404.8": "Request filtering hides the folder",
  "404.10": "The headers are too long",
  "404.11": "Request filtering refused double escaping",
  "404.13": "The body is too large",
  "404.14": "The URL is too long",
  "404.15": "The query is too long",
  444: "The server closed the connection without a reply",
  499: "The client left before the reply",
  "500.0": "An error in the application or a module",
  "500.11": "The application is shutting down",
  "500.12": "The application is restarting",
  "500.13": "The server is too busy",
  "500.19": "The configuration is invalid",
  "500.21": "A module is not recognised",
  "500.22": "An httpModules setting does not suit the integrated pipeline",
  "500.23": "An httpHandlers setting does not suit the integrated pipeline",
  "500.24": "An impersonation setting does not suit the integrated pipeline",
  "500.30": "The ASP.NET Core app crashed at its start",
  "500.31": "The .NET runtime is missing",
  "500.32": "The app was built for another processor than its pool runs on",
  "500.33": "The app does not reference the ASP.NET Core framework",
  "500.34": "One pool has apps of both hosting models",
  "500.35": "One pool has two in-process apps",
  "500.36": "The ASP.NET Core handler is missing",
  "500.37": "The app took too long to start",
  "500.38": "The app's DLL is missing",
  "500.50": "A URL Rewrite rule failed",
  "500.51": "A global URL Rewrite rule failed",
  "500.52": "An outbound URL Rewrite rule failed",
  "500.53": "An outbound URL Rewrite rule failed",
  "500.100": "An error in a classic ASP page",
  "500.121": "The request passed App Service's limit of 230 seconds",
  "502.1": "The CGI application timed out",
  "502.2": "The back end quit",
  "502.3": "Forwarding failed or timed out",
  "502.4": "No server to forward to",
  "502.5": "The app's process did not start",
  "503.0": "The service is unavailable; its application pool may be stopped",
  "503.2": "Too many requests at once",
  "503.3": "The ASP.NET queue is full",
  "503.4": "The FastCGI queue is full",
};

/** The meanings of the sub-statuses of IIS's IP restrictions, which may come with a status of 401, 403 or 404. */
const ADDRESS_RESTRICTIONS: Record<string, string> = {
  501: "Too many requests at once from one client",
  502: "One client's requests came too fast",
  503: "The client's address is denied",
  504: "The client's host name is denied",
};

/** The meanings of Windows error codes, worded to follow a colon. */
const WIN32_STATUSES: Record<string, string> = {
  2: "file not found",
  3: "folder not found",
  5: "access denied",
  32: "the file is in use",
  64: "the connection was lost",
  121: "timed out",
  258: "a wait timed out",
  995: "the operation was cancelled",
  1236: "the server cut the connection",
  1326: "wrong name or password",
  1330: "the password has expired",
  1909: "the account is locked",
  2148074248: "invalid token",
  2148074252: "sign-in denied",
  2148074254: "no credentials yet",
};

// `MALFORMED` and `TOO_LARGE` each list HTTPERR reasons that share one explanation.
const MALFORMED = ["BadRequest", "URL", "Verb", "Header", "Hostname", "Forbidden"];
const TOO_LARGE = ["FieldLength", "RequestLength", "URL_Length", "EntityTooLarge"];

/** The meanings of the `s-reason` field in the error logs of HTTP.sys. */
const HTTPERR_REASONS = new Map([
  ...MALFORMED.map((reason) => [reason, "The request is malformed"] as const),
  ...TOO_LARGE.map((reason) => [reason, "The request is over a size limit"] as const),
  ["Timer_ConnectionIdle", "An idle connection was closed"],
  ["Timer_HeaderWait", "The client was slow to send its headers"],
  ["Timer_EntityBody", "The client was slow to send its body"],
  ["Timer_MinBytesPerSecond", "The client was slow to read the reply"],
  ["Client_Reset", "The client left before a worker took the request"],
  ["Connection_Dropped", "The client left before the reply ended"],
  ["Connection_Abandoned_By_ReqQueue", "The worker process died"],
  ["Connection_Abandoned_By_AppPool", "The worker process died"],
  ["QueueFull", "The application pool's queue is full"],
  ["ConnLimit", "The site is at its limit of connections"],
  ["AppPoolTimer", "The application pool is too busy"],
  ["Timer_ReqQueue", "The request waited too long in the queue"],
  ["Timer_AppPool", "The request waited too long in the queue"],
  ["AppOffline", "The application was taken down after errors"],
  ["Disabled", "An administrator took the application down"],
  ["AppShutdown", "The application was taken down by policy"],
  ["N/A", "HTTP.sys had an internal error"],
  ["Connections_Refused", "The kernel is low on memory"],
]);

/** The HTTPERR reasons that a healthy site also logs. */
const NOISY_REASONS = [
  ...MALFORMED,
  "Timer_ConnectionIdle",
  "Timer_HeaderWait",
  "Timer_EntityBody",
  "Timer_MinBytesPerSecond",
];
/** Matches the "sub-status.Win32 status" of a 401 that is a normal step of a successful Windows sign-in. */
const SIGN_IN_STEP = /^(2\.\d*|1\.(0|2148074254))$/;

/** The explanation of a failure's codes. */
export interface Meaning {
  readonly text: string;
  /** Whether this failure also happens on a healthy site, and so matters only if it rises sharply. */
  readonly isNoise: boolean;
}

/** Returns the plain Win32 code. IIS may log it as a signed number, or inside an HRESULT: 0x80070005 is 5. */
const normalizeWin32 = (status: number): number => (status >>> 16 === 0x8007 ? status & 0xffff : status >>> 0);

/** Returns the explanation of a combination of codes, or undefined if none of them is known. */
export function meaningOf([status, subStatus, win32Status, reason]: Values): Meaning | undefined {
  const explained = HTTPERR_REASONS.get(reason ?? "");
  if (explained) return { text: explained, isNoise: NOISY_REASONS.includes(reason!) };

  const win32 = win32Status ? String(normalizeWin32(Number(win32Status))) : "";
  if (status === "401" && SIGN_IN_STEP.test(`${subStatus}.${win32}`)) {
    return {
      text: "The server asked the client to sign in, as Windows sign-in does on each connection",
      isNoise: true,
    };
  }
  const code = subStatus ? `${status}.${subStatus}` : (status ?? "");
  const restriction = /^40[134]$/.test(status ?? "") ? ADDRESS_RESTRICTIONS[subStatus ?? ""] : undefined;
  const main = STATUSES[code] ?? restriction ?? STATUSES[status ?? ""] ?? STATUS_CODES[status ?? ""];
  const repeatsMain = code === "404.0" && win32 === "2";
  const text = [main, !repeatsMain && WIN32_STATUSES[win32]].filter(Boolean).join(": ");
  const isNoise = ["404", "404.0", "499"].includes(code) || (win32 === "64" && Number(status) < 500);
  return text ? { text, isNoise } : undefined;
}

/** Returns the text of the column `meaning` for a combination of codes, or null if none of them is known. */
export function explanationOf(codes: Values): string | null {
  const meaning = meaningOf(codes);
  return meaning ? meaning.text + (meaning.isNoise ? " (ordinary noise)" : "") : null;
}
