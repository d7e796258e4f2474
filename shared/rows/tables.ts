// The tables that rows are stored in, and their columns. Formats fill them, and summaries and outputs read them. Names
// are camelCase here and snake_case in Parquet. docs/tables.md explains each column.

export type ColumnType = "timestamp" | "text" | "json" | "int32" | "int64" | "double" | "boolean";

const everyTable = { time: "timestamp", source: "text" } as const;

/** The columns that the tables of Application Insights telemetry share. */
const telemetry = {
  weight: "double",
  operationId: "text",
  operationName: "text",
  parentId: "text",
  role: "text",
  roleInstance: "text",
  city: "text",
  country: "text",
  isSynthetic: "boolean",
  resourceId: "text",
  record: "json",
  appVersion: "text",
} as const;

/** The columns that incoming requests and outgoing calls (dependencies) share. */
const call = { resultCode: "text", success: "boolean", durationMs: "double" } as const;

/** The type of each column of each table. */
export const TABLES = {
  web_requests: {
    ...everyTable,
    method: "text",
    uri: "text",
    query: "text",
    status: "int32",
    subStatus: "int32",
    win32Status: "int64",
    isError: "boolean",
    durationMs: "double",
    bytesSent: "int64",
    bytesReceived: "int64",
    clientIp: "text",
    forwardedFor: "text",
    username: "text",
    userAgent: "text",
    referrer: "text",
    cookie: "text",
    host: "text",
    protocol: "text",
    site: "text",
    serverName: "text",
    serverIp: "text",
    serverPort: "int32",
    extra: "json",
    route: "text",
    agentKind: "text",
    country: "text",
    reason: "text",
  },
  requests: { ...everyTable, id: "text", name: "text", url: "text", status: "int32", ...call, ...telemetry },
  dependencies: {
    ...everyTable,
    id: "text",
    name: "text",
    type: "text",
    target: "text",
    data: "text",
    ...call,
    ...telemetry,
  },
  exceptions: { ...everyTable, type: "text", message: "text", problemId: "text", severity: "int32", ...telemetry },
  traces: { ...everyTable, message: "text", severity: "int32", ...telemetry },
  events: { ...everyTable, name: "text", ...telemetry },
  page_views: { ...everyTable, name: "text", url: "text", durationMs: "double", ...telemetry },
  availability: {
    ...everyTable,
    name: "text",
    location: "text",
    message: "text",
    success: "boolean",
    durationMs: "double",
    ...telemetry,
  },
  metrics: {
    ...everyTable,
    name: "text",
    value: "double",
    count: "double",
    min: "double",
    max: "double",
    ...telemetry,
  },
  performance_counters: {
    ...everyTable,
    category: "text",
    name: "text",
    instance: "text",
    value: "double",
    ...telemetry,
  },
  other: { ...everyTable, category: "text", resourceId: "text", record: "json" },
} as const satisfies Record<string, Record<string, ColumnType>>;

export type TableName = keyof typeof TABLES;

/** The tables whose rows keep their original JSON record, in the column `record`. */
export type TelemetryTable = Exclude<TableName, "web_requests">;

export const TABLE_NAMES = Object.keys(TABLES) as TableName[];

export const TELEMETRY_TABLES = TABLE_NAMES.filter((name) => name !== "web_requests");

export type ColumnName = { [Table in TableName]: keyof (typeof TABLES)[Table] }[TableName];

export interface Column {
  readonly name: ColumnName;
  /** The column's name in Parquet and SQL. */
  readonly sqlName: string;
  readonly type: ColumnType;
}

const columnsByTable = new Map(
  TABLE_NAMES.map((table) => [
    table,
    Object.entries(TABLES[table]).map(([name, type]) => ({
      name: name as ColumnName,
      sqlName: name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
      type,
    })),
  ]),
);

export const columnsOf = (table: TableName): readonly Column[] => columnsByTable.get(table)!;

export const isText = (type: ColumnType): boolean => type === "text" || type === "json";

/** Returns whether a table has this column and stores it as numbers, as it does times and booleans too. */
export const isNumber = (table: TableName, column: string): boolean =>
  columnsOf(table).some(({ name, type }) => name === column && !isText(type));

type ValueOf<Type> = Type extends "text" | "json" ? string : Type extends "boolean" ? boolean : number;

/** One row as an object. `time` is in milliseconds since 1970; a value that is left out, or empty, is null. */
export type Row<Table extends TableName> = { time: number } & {
  -readonly [Name in keyof (typeof TABLES)[Table]]?: ValueOf<(typeof TABLES)[Table][Name]> | undefined;
};
