// The one list of keys by which requests can be described: each key's name, its SQL and its wording.
// Every column of a table is a key unless it is excluded here, so a new column needs no entry.
import { columnsOf } from "../../shared/rows/tables.js";
import { SERVER_SQL, SITE_SQL } from "../../shared/summary/dimensions.js";
import { literal } from "../sql/quoting.js";
import type { RequestTable } from "./measures.js";

export interface Key {
  /** The key's name in `match`. The two depths of `path_prefix` share one. */
  readonly name: string;
  /** The SQL expression for a row's value. */
  readonly sql: string;
  /** What to call it in a sentence, such as "server". */
  readonly noun: string;
  /** Whether a value needs no noun in a sentence, as with "Safari 17" or "/checkout". */
  readonly speaksForItself?: boolean;
  /** Whether it is compared with thresholds at powers of two, and not for equality. */
  readonly isQuantity?: boolean;
  /** `client` marks a key that names one client, and `attribute` one that describes a client, such as its browser. */
  readonly about?: "client" | "attribute";
  /** Set for a key that the logs named, such as a query parameter: the family's prefix and that name. */
  readonly field?: { readonly family: string; readonly name: string };
}

/** A family of keys whose names are found in the rows, such as the query parameters. */
export interface KeyFamily {
  /** The start of each key's name: `query` in `query.page`. */
  readonly prefix: string;
  readonly noun: string;
  /** The SQL for the text that holds a row's fields, and the notation of that text. */
  readonly sql: string;
  readonly notation: "query" | "json";
  /** Returns the SQL for the value of one field. */
  readonly sqlOfField: (name: string) => string;
}

export interface TableKeys {
  /** The fixed keys. Where two describe the same rows, the earlier is preferred. */
  readonly keys: readonly Key[];
  readonly families: readonly KeyFamily[];
  /** The name of the key that says what was asked for. A request's usual level starts from this key's. */
  readonly routeKey: string;
  /** The SQL for what groups rows that may succeed or fail together: the client, or in telemetry the operation. */
  readonly clusterSql: string;
}

/** The columns that are no keys. */
const EXCLUDED_COLUMNS = new Set([
  // The outcome itself, and what follows from it.
  ...["status", "sub_status", "win32_status", "is_error", "reason", "result_code", "success", "duration_ms"],
  // Ids, which differ for each request, and where and when a row was stored.
  ...["id", "operation_id", "parent_id", "time", "source", "weight"],
  // Cookies are secrets, and these two JSON columns are searched field by field.
  ...["cookie", "extra", "record"],
]);

/** Matches the names of fields that repeat the outcome, such as `upstream_status` or `ErrorInfo`. */
const OUTCOME_FIELD =
  /status|result|error|exception|fail|success|outcome|reason|duration|elapsed|latency|performance.?bucket|time.?(taken|to)|(response|request|connect|header|processing).?time|^sc[-(]|^(u[rch]t|rt)$|[_-]ms$/i;

export const isOutcomeField = (name: string): boolean => OUTCOME_FIELD.test(name);

const column = (name: string, noun = name.replaceAll("_", " "), more: Partial<Key> = {}): Key => ({
  name,
  sql: name,
  noun,
  ...more,
});

function pathPrefixes(path: string): Key[] {
  return [1, 2].map((depth) => ({ name: "path_prefix", sql: `path_prefix(${path}, ${depth})`, noun: "paths under" }));
}

const ATTRIBUTE = { about: "attribute" } as const;
const NAMED_ATTRIBUTE = { about: "attribute", speaksForItself: true } as const;

const WEB_KEYS: readonly Key[] = [
  { name: "site", sql: SITE_SQL, noun: "site" },
  { name: "server", sql: SERVER_SQL, noun: "server" },
  column("route", "route", { speaksForItself: true }),
  column("method", "method", { speaksForItself: true }),
  ...pathPrefixes("uri"),
  column("client_ip", "client", { about: "client" }),
  column("forwarded_for", "forwarded client", { about: "client" }),
  column("username", "user", { about: "client" }),
  { name: "browser_version", sql: "browser_version(user_agent)", noun: "browser version", ...NAMED_ATTRIBUTE },
  { name: "browser", sql: "browser(user_agent)", noun: "browser", ...NAMED_ATTRIBUTE },
  { name: "os", sql: "os(user_agent)", noun: "operating system", ...NAMED_ATTRIBUTE },
  { name: "network", sql: "network(coalesce(first_address(forwarded_for), client_ip))", noun: "network", ...ATTRIBUTE },
  column("country", "country", ATTRIBUTE),
  column("user_agent", "user agent", ATTRIBUTE),
  column("agent_kind", "kind of agent", ATTRIBUTE),
  column("bytes_received", "request size", { isQuantity: true }),
  column("bytes_sent", "response size", { isQuantity: true }),
];

/** Returns the SQL for the first of some places in a telemetry record that has a value. */
const fromRecord = (...paths: string[]): string =>
  `coalesce(${paths.map((path) => `nullif(json_extract_string(record, ${literal(`$.${path}`)}), '')`).join(", ")})`;

/** Application Insights has already parsed the user agent, and stores "Chrome 120.0" and "Windows 10". */
const TELEMETRY_BROWSER = fromRecord("ClientBrowser", "client_Browser", "context.device.browserVersion");
const TELEMETRY_OS = fromRecord("ClientOS", "client_OS", "context.device.osVersion");
const TELEMETRY_ADDRESS = fromRecord("ClientIP", "client_IP", "context.location.clientip");
const withoutVersion = (sql: string): string => String.raw`regexp_replace(${sql}, ' \d.*', '')`;

const SERVICE_KEYS: readonly Key[] = [
  column("role"),
  column("role_instance", "instance"),
  column("app_version", "version"),
];

const REQUEST_KEYS: readonly Key[] = [
  ...SERVICE_KEYS,
  column("name", "operation", { speaksForItself: true }),
  ...pathPrefixes("url_path(url)"),
  {
    name: "browser_version",
    sql: String.raw`regexp_replace(${TELEMETRY_BROWSER}, '(\d)\..*', '\1')`,
    noun: "browser version",
    ...NAMED_ATTRIBUTE,
  },
  { name: "browser", sql: withoutVersion(TELEMETRY_BROWSER), noun: "browser", ...NAMED_ATTRIBUTE },
  { name: "os", sql: withoutVersion(TELEMETRY_OS), noun: "operating system", ...NAMED_ATTRIBUTE },
  { name: "network", sql: `network(nullif(${TELEMETRY_ADDRESS}, '0.0.0.0'))`, noun: "network", ...ATTRIBUTE },
];

const DEPENDENCY_KEYS: readonly Key[] = [column("target"), ...SERVICE_KEYS, column("name", "call"), column("type")];

function queryFamily(sql: string): KeyFamily {
  const sqlOfField = (name: string): string => `query_value(${sql}, ${literal(name)})`;
  return { prefix: "query", noun: "query parameter", sql, notation: "query", sqlOfField };
}

const EXTRA: KeyFamily = {
  prefix: "extra",
  noun: "field",
  sql: "extra",
  notation: "json",
  sqlOfField: (name) => `json_field(extra, ${literal(name)})`,
};

const PROPERTIES: KeyFamily = {
  prefix: "properties",
  noun: "custom dimension",
  sql: "custom_dimensions(record)",
  notation: "json",
  sqlOfField: (name) => `custom_dimension(record, ${literal(name)})`,
};

/** Returns the listed keys, followed by one for each column of the table that is neither listed nor excluded. */
function withOtherColumns(table: RequestTable, listed: readonly Key[]): Key[] {
  const names = columnsOf(table).map(({ sqlName }) => sqlName);
  const others = names.filter((name) => !EXCLUDED_COLUMNS.has(name) && !listed.some((key) => key.name === name));
  return [...listed, ...others.map((name) => column(name))];
}

export const TABLE_KEYS: Readonly<Record<RequestTable, TableKeys>> = {
  web_requests: {
    keys: withOtherColumns("web_requests", WEB_KEYS),
    families: [queryFamily("query"), EXTRA],
    routeKey: "route",
    clusterSql: "coalesce(first_address(forwarded_for), client_ip)",
  },
  requests: {
    keys: withOtherColumns("requests", REQUEST_KEYS),
    families: [PROPERTIES, queryFamily("url_query(url)")],
    routeKey: "name",
    clusterSql: "operation_id",
  },
  dependencies: {
    keys: withOtherColumns("dependencies", DEPENDENCY_KEYS),
    families: [PROPERTIES],
    routeKey: "name",
    clusterSql: "operation_id",
  },
};

/** Returns the key for one field of a family, such as `query.page`. */
export function keyOfField(family: KeyFamily, name: string): Key {
  const field = { family: family.prefix, name };
  return { name: `${family.prefix}.${name}`, sql: family.sqlOfField(name), noun: `${family.noun} ${name}`, field };
}
