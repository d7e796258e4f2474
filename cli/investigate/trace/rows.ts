// Reads the rows whose raw text matches a pattern, and extracts the ids, addresses and users that each one holds.
// DuckDB only narrows the rows down. Whether a row really holds a value is decided on its parsed fields.
import { unescape } from "node:querystring";
import { AZURE_EDGE_KINDS } from "../../../shared/formats/json/kinds/azure-edge.js";
import { columnsOf, type TableName } from "../../../shared/rows/tables.js";
import { identifier, literal } from "../../sql/quoting.js";
import type { Tables } from "../../sql/tables.js";
import { TABLE_MEASURES, type TableMeasures } from "../measures.js";
import { type FieldOwner, type HeldId, parseField, toHeldIds } from "./ids.js";

export type Columns = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** A row of any table. */
export interface LogRow {
  /** Identifies the row across searches, and orders rows of equal time. Identical rows are numbered. */
  readonly key: string;
  readonly table: TableName;
  readonly time: number;
  readonly failed: boolean;
  readonly columns: Columns;
  /** The row's operation id, its own id and its parent's, each in normal form. */
  readonly operation: string | undefined;
  readonly span: string | undefined;
  readonly parentSpan: string | undefined;
  /** All the ids in the row, including those three. */
  readonly ids: readonly HeldId[];
  /** The texts that hold the client's address. Each may be a list. */
  readonly addresses: readonly string[];
  readonly users: readonly string[];
}

/** Where to search: some loaded tables, and an SQL condition on their rows. */
export interface Scope {
  readonly tables: Tables;
  readonly names: readonly TableName[];
  readonly condition: string;
}

/** What to look for in raw text. A row must have one of these, in either case. */
export interface Patterns {
  /** What to look for in the columns that hold one id, address or user. */
  readonly inColumns: Needles;
  /** What to look for in the columns that hold many fields. */
  readonly inFields: Needles;
}

export interface Needles {
  readonly expressions: readonly string[];
  /** Whole runs of lower-case letters and digits. Thousands of them cost little more than one. */
  readonly words: readonly string[];
}

const VALUE_COLUMNS = ["operation_id", "id", "parent_id", "client_ip", "forwarded_for", "username"];
const FIELD_COLUMNS = ["query", "extra", "record"];
/** Matches a character that a URL or JSON has escaped, which ends a word. */
const ESCAPE = String.raw`%[0-9a-f]{2}|\\u[0-9a-f]{4}`;

const ACCESS_LOGS = [...Object.keys(AZURE_EDGE_KINDS), "W3CIISLog"].map((name) => literal(name.toLowerCase()));
/** The condition that leaves out of the table `other` the records that are in `web_requests` as well. */
const IS_NO_ACCESS_LOG = `lower(coalesce(category, '')) not in (${ACCESS_LOGS.join(", ")})`;

// Patterns that find a record's custom dimensions, client address and user id. Each is matched against a field's path,
// such as `properties.tenant`, and lists the names that the different Azure export formats use.
const DIMENSION_PATH = /^(?:properties|customDimensions|data\.baseData\.properties|context\.custom\.dimensions)\./i;
const ADDRESS_PATH = /^(?:(?:properties\.)?client_?ip(?:_s)?|context\.location\.clientip|tags\.ai\.location\.ip)$/i;
const USER_PATH =
  /^(?:user_?(?:authenticated|account)?id|(?:context|tags\.ai)\.user\.(?:anon|auth|authUser|account)?id)$/i;
/** A page view or an availability test can be a parent, but has its id only in its record. */
const OWN_ID_PATH = /^(?:id|data\.baseData\.id|view\.id)$/i;

const columnNames = (table: TableName): string[] => columnsOf(table).map(({ sqlName }) => sqlName);

/** Yields the rows that match any of the patterns, in order of time. The caller may stop early. */
export async function* readMatchingRows(scope: Scope, patterns: Patterns): AsyncIterable<LogRow> {
  const selects = scope.names.map((table) => buildSelect(table, scope.condition, patterns));
  const { batches } = await scope.tables.database.query(`${selects.join(" union all ")} order by all`);
  let previous = "";
  let copies = 0;
  for await (const batch of batches) {
    for (const [time, table, json, failed] of batch as [number, TableName, string, boolean][]) {
      const text = `${time} ${table} ${json}`;
      copies = text === previous ? copies + 1 : 0;
      previous = text;
      const columns = JSON.parse(json) as Columns;
      yield { key: `${text} ${copies}`, table, time, failed, columns, ...extractValues(table, columns) };
    }
  }
}

function buildSelect(table: TableName, condition: string, { inColumns, inFields }: Patterns): string {
  const names = columnNames(table);
  const among = (wanted: readonly string[]): string[] => wanted.filter((name) => names.includes(name));
  const tests = [...buildTests(among(VALUE_COLUMNS), inColumns), ...buildTests(among(FIELD_COLUMNS), inFields)];
  // `source` comes last, so that the order of rows does not depend on the files that they came from.
  const selected = [...names.filter((name) => !["time", "source", "cookie"].includes(name)), "source"];
  const json = `json_object(${selected.map((name) => `${literal(name)}, ${identifier(name)}`).join(", ")})`;
  const isWanted = table === "other" ? `${condition} and ${IS_NO_ACCESS_LOG}` : condition;
  return `select epoch_ms(time), ${literal(table)}, ${json}::varchar, ${buildFailedSql(table)}
    from ${identifier(table)} where ${isWanted} and (${tests.join(" or ") || "false"})`;
}

function buildTests(columns: readonly string[], { expressions, words }: Needles): string[] {
  const tests = columns.flatMap((column) =>
    expressions.map((expression) => `regexp_matches(${identifier(column)}, ${literal(`(?i)${expression}`)})`),
  );
  if (words.length === 0 || columns.length === 0) return tests;
  const shortest = words.reduce((length, word) => Math.min(length, word.length), Infinity);
  const text = `regexp_replace(lower(concat_ws(' ', ${columns.map(identifier).join(", ")})), ${literal(ESCAPE)}, ' ', 'g')`;
  const wordsInRow = `regexp_extract_all(${text}, '[a-z0-9]{${shortest},}')`;
  // A cast to an enum is a hash lookup, which gives null for any other word. `list_has_any` would scan all the words.
  const wanted = `enum(${[...new Set(words)].map(literal).join(", ")})`;
  return [...tests, `list_count(try_cast(${wordsInRow} as ${wanted}[])) > 0`];
}

function buildFailedSql(table: TableName): string {
  const measures: Partial<Record<TableName, TableMeasures>> = TABLE_MEASURES;
  if (table === "exceptions") return "true";
  if (table === "traces") return "coalesce(severity >= 3, false)";
  if (table === "availability") return "(success is false)";
  return measures[table]?.isError ?? "false";
}

type Field = readonly [name: string, value: string];
type Values = Pick<LogRow, "operation" | "span" | "parentSpan" | "ids" | "addresses" | "users">;

function extractValues(table: TableName, columns: Columns): Values {
  const text = (name: string): string => String(columns[name] ?? "");
  const record = listJsonFields(text("record"));
  const valuesAt = (path: RegExp): string[] => record.filter(([name]) => path.test(name)).map(([, value]) => value);
  const idsIn = (fields: readonly Field[], owner: FieldOwner): HeldId[] =>
    fields.flatMap(([name, value]) => parseField(name, value, owner));

  const [operation] = toHeldIds(text("operation_id"), "operation");
  // Without an operation id, only these two ids can tie the row to others.
  const spanRole = operation ? "span" : "correlation";
  const hasIdInRecord = table === "page_views" || table === "availability";
  const [span] = toHeldIds(hasIdInRecord ? valuesAt(OWN_ID_PATH)[0] : text("id"), spanRole);
  const [parentSpan] = toHeldIds(text("parent_id"), spanRole);
  const query = text("query") || (/\?([^#]*)/.exec(text("url") || text("data"))?.[1] ?? "");
  const dimensions = table === "other" ? [] : record.filter(([name]) => DIMENSION_PATH.test(name));
  return {
    operation: operation?.value,
    span: span?.value,
    parentSpan: parentSpan?.value,
    ids: [
      ...[operation, span, parentSpan].filter((id) => id !== undefined),
      ...idsIn(table === "other" ? record : listJsonFields(text("extra")), "server"),
      ...idsIn([...dimensions, ...listQueryFields(query)], "application"),
    ],
    // Application Insights writes 0.0.0.0 in place of an address that it does not keep.
    addresses: [text("client_ip"), text("forwarded_for"), ...valuesAt(ADDRESS_PATH).filter((ip) => ip !== "0.0.0.0")],
    users: [text("username"), ...valuesAt(USER_PATH)],
  };
}

/** Lists the parameters of a query. A `+` is kept, since in an id it is part of base64 and no space. */
function listQueryFields(query: string): Field[] {
  return [...query.matchAll(/([^&=]+)=([^&]+)/g)].map(([, name, value]) => [unescape(name!), unescape(value!)]);
}

/** Lists the strings and numbers in JSON text with their paths, including those of JSON that is inside a string. */
function listJsonFields(json: string): Field[] {
  const fields: Field[] = [];
  const pending: [path: string, value: unknown][] = [["", json]];
  for (const [path, raw] of pending) {
    const value = typeof raw === "string" ? parseIfJson(raw) : raw;
    if (typeof value === "string" || typeof value === "number") fields.push([path, String(value)]);
    else if (Array.isArray(value)) for (const item of value) pending.push([path, item]);
    else if (value && typeof value === "object") {
      for (const [key, item] of Object.entries(value)) pending.push([path ? `${path}.${key}` : key, item]);
    }
  }
  return fields;
}

/** Returns the object or array that the text holds, or else the text. */
function parseIfJson(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
