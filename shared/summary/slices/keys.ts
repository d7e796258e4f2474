// Describes the keys by which the sums behind findings are grouped, such as site and route. The summarizer reads each
// key's column and limit here, and shared/findings/ reads its SQL, wording and privacy. docs/findings.md has the steps
// for adding a key. A "finding" is a reported incident, and its "cause" is the key values that describe the affected
// requests. The "sums" are counts and durations of requests per five minutes.
import { CodedColumn } from "../columns/coded-column.js";
import type { TableColumns } from "../columns/table-columns.js";
import { SERVER_SQL, SITE_SQL } from "../dimensions.js";
import { templateOf } from "./templates.js";

/** A key by which rows are grouped before they are summed. */
interface KeyDefinition {
  /** Returns the column that holds the key's value in one table of rows. */
  readonly column: (columns: TableColumns) => CodedColumn;
  /** The most distinct values that are kept for one day. The remaining values are summed together as "(other)". */
  readonly limit: number;
}

/** A key that a finding can name in its cause. */
interface CauseKeyDefinition extends KeyDefinition {
  /** Returns the SQL expression that a finding's query compares with `value`. */
  readonly sql: (value: string) => string;
  /**
   * How the report redacts the key's values. "own" is for names of the user's own machines and releases, which may
   * look like addresses and must stay readable. "name" is for values that a visitor can influence.
   */
  readonly privacy: "own" | "name";
  /**
   * How the search for incidents and the findings' sentences use the key. It is undefined for a key that the general
   * search does not combine with others, such as `client`, which only the flood detector reports.
   */
  readonly dimension: Dimension | undefined;
}

/** A key that every request has. The search tries all combinations of dimensions, so each one doubles its work. */
interface Dimension {
  readonly data: "web" | "telemetry";
  /** The key's priority. If two keys describe the same requests, the finding names the one with the lower number. */
  readonly priority: number;
  /** The words before the key's values in a sentence. They are empty for the key that is the sentence's subject. */
  readonly phrase: string;
  /** The noun in "The other servers were as usual". */
  readonly plural: string;
}

/** The keys that a finding can name in its cause. */
export const CAUSE_KEYS = {
  site: {
    column: (columns) => columns.get("siteName"),
    limit: 100,
    // The short expression is easier to read, and is enough unless the site is named after the folder of its logs.
    sql: (value) => (value.startsWith("W3SVC") ? SITE_SQL : "coalesce(site, host)"),
    privacy: "own",
    dimension: { data: "web", priority: 1, phrase: " in site ", plural: "sites" },
  },
  server: {
    column: (columns) => columns.get("server"),
    limit: 100,
    sql: () => SERVER_SQL,
    privacy: "own",
    dimension: { data: "web", priority: 3, phrase: " on ", plural: "servers" },
  },
  route: {
    column: (columns) => columns.get("route"),
    limit: 250,
    sql: () => "route",
    privacy: "name",
    dimension: { data: "web", priority: 2, phrase: "", plural: "routes" },
  },
  // A client's address never reaches the report: findings/publish.ts replaces it with "one client".
  client: {
    column: (columns) => columns.get("client"),
    limit: 40,
    sql: () => "client_ip",
    privacy: "name",
    dimension: undefined,
  },
  role: {
    column: (columns) => columns.get("role"),
    limit: 50,
    sql: () => "role",
    privacy: "own",
    dimension: { data: "telemetry", priority: 1, phrase: " in role ", plural: "roles" },
  },
  instance: {
    column: (columns) => columns.get("roleInstance"),
    limit: 100,
    sql: () => "role_instance",
    privacy: "own",
    dimension: { data: "telemetry", priority: 4, phrase: " on ", plural: "instances" },
  },
  version: {
    column: (columns) => columns.get("appVersion"),
    limit: 30,
    sql: () => "app_version",
    privacy: "own",
    dimension: { data: "telemetry", priority: 2, phrase: " in version ", plural: "versions" },
  },
  operation: {
    column: (columns) => columns.get(columns.table === "requests" ? "name" : "operationName"),
    limit: 250,
    sql: () => "name",
    privacy: "name",
    dimension: { data: "telemetry", priority: 3, phrase: "", plural: "operations" },
  },
  exception: {
    column: (columns) => columns.get("type"),
    limit: 200,
    sql: () => "type",
    privacy: "name",
    dimension: undefined,
  },
} satisfies Record<string, CauseKeyDefinition>;

/** The keys that appear only in a finding's supporting facts, and never in its cause. */
const EVIDENCE_KEYS = {
  status: { column: (columns) => columns.get("status"), limit: 50 },
  subStatus: { column: (columns) => columns.get("subStatus"), limit: 50 },
  dependency: { column: (columns) => CodedColumn.firstOf(columns.get("target"), columns.get("name")), limit: 100 },
  message: { column: (columns) => columns.get("message").map(templateOf), limit: 400 },
} satisfies Record<string, KeyDefinition>;

/** The name of a key that a finding can have in its cause. */
export type CauseKey = keyof typeof CAUSE_KEYS;
/** The name of any key of the sums. */
export type SumKey = CauseKey | keyof typeof EVIDENCE_KEYS;

/** The definitions of all keys, by name. */
export const KEY_DEFINITIONS: Record<SumKey, KeyDefinition> = { ...CAUSE_KEYS, ...EVIDENCE_KEYS };

/** Returns the keys that every request of one kind of data has, in the order of `CAUSE_KEYS`. */
export const dimensionKeysOf = (data: Dimension["data"]): CauseKey[] =>
  (Object.keys(CAUSE_KEYS) as CauseKey[]).filter((key) => CAUSE_KEYS[key].dimension?.data === data);

const byPriority = (keys: readonly CauseKey[]): readonly CauseKey[] =>
  keys.toSorted((a, b) => CAUSE_KEYS[a].dimension!.priority - CAUSE_KEYS[b].dimension!.priority);

/**
 * The dimensions of each kind of data. `all` lists them by priority. The other fields name the keys that play the same
 * part in both kinds, so that a rule can say `machine` for a server or an instance.
 */
export const DIMENSIONS = {
  web: { all: byPriority(dimensionKeysOf("web")), application: "site", machine: "server", action: "route" },
  telemetry: {
    all: byPriority(dimensionKeysOf("telemetry")),
    application: "role",
    machine: "instance",
    action: "operation",
  },
} as const;
