// Reads the rows of a window and its baseline into memory, as columns of small integers, for the search to work on.
//
// The search tries thousands of descriptions and weighs each by its clients, which would take as many queries. So DuckDB
// hands over the rows instead, or a weighted sample where there are many. The window's figures are counted again from all
// its rows (figures.ts). The sample is chosen by a hash of each row, so it does not depend on how rows lie in files.
import type { Tables } from "../../sql/tables.js";
import { isOutcomeField, type Key, type KeyFamily, keyOfField, TABLE_KEYS } from "../keys.js";
import { type RequestTable, TABLE_MEASURES } from "../measures.js";
import { rowsOfPeriods, type Scope } from "./baseline.js";

/** The most rows that are read of the window, and of the baseline. */
const WINDOW_ROWS = 50_000;
const BASELINE_ROWS = 70_000;
/** A value with fewer records than this is too rare to be a cause. That leaves out ids which differ on every row. */
const MIN_RECORDS = 4;
/**
 * The maximum number of fields that are searched in each group of fields, such as the query parameters or the custom
 * dimensions. The most common ones are kept.
 */
const MAX_FIELDS = 100;
/** A field is also tried as a quantity if it has at least this many different values, and nearly all are numbers. */
const MIN_QUANTITY_VALUES = 16;
const MIN_NUMERIC_SHARE = 0.95;
const HASH_RANGE = 1 << 24;

/** The code of all values that are too rare to be listed, and that of a missing value. */
export const RARE = 0;
export const MISSING = 1;

export interface Column {
  readonly key: Key;
  /** Each row's index into `values`. */
  readonly codes: Int32Array;
  /** The values, sorted, after two nulls for RARE and MISSING. A quantity's are the powers of two at which its buckets start. */
  readonly values: readonly (string | null)[];
  /** How many different values the rows have, the rare ones included. */
  readonly distinct: number;
}

/** One entry of each array is one row. Records that are the same in every respect share a row. */
export interface Sample {
  readonly size: number;
  /** The rows of the window come first, and this is their number. */
  readonly windowSize: number;
  /** 0 for the window, and from 1 on the index of a period of the baseline. */
  readonly period: Uint8Array;
  /** How many requests the row stands for, and how many stored records it was made of. */
  readonly weight: Float64Array;
  readonly records: Float64Array;
  readonly isError: Float64Array;
  readonly isClientError: Float64Array;
  /** NaN where a row has no duration. */
  readonly durationMs: Float64Array;
  /** A hash of the row's client, or in telemetry of its operation. It is 0 where that is not known. */
  readonly cluster: Int32Array;
  /** A number that the rows of one client in one period share. Such rows lie next to each other. */
  readonly visit: Int32Array;
  readonly columns: readonly Column[];
  /** The column that says what was asked for: the route, or in telemetry the name. */
  readonly routeColumn: Column;
  /** The length of each period in milliseconds, as far as the logs cover it. */
  readonly periodMs: readonly number[];
  /** Whether the baseline borders on the window, and so may hold other parts of the same incident. */
  readonly isBaselineAdjacent: boolean;
}

/** The columns whose hash decides whether a row is sampled. Between them they tell nearly all different rows apart. */
const HASHED_COLUMNS: Readonly<Record<RequestTable, string>> = {
  web_requests: "time, uri, query, status, duration_ms, bytes_sent, client_ip, user_agent, server_name, extra",
  requests: "time, record",
  dependencies: "time, record",
};

export async function readSample(tables: Tables, scope: Scope): Promise<Sample> {
  const { keys, families, routeKey } = TABLE_KEYS[scope.table];
  await createSampleTable(tables, scope);
  const [lists] = await tables.select<Record<string, (number | null)[]>>(
    `select ${["period", "weight", "records", "is_error", "is_client_error", "duration_ms", "cluster"]
      .map((name) => `list(${name}::double order by row) as ${name}`)
      .join(", ")} from explain_sample`,
  );
  const numbers = (name: string): Float64Array => Float64Array.from(lists![name]!, (value) => value ?? NaN);
  const period = Uint8Array.from(numbers("period"));
  const size = period.length;
  const cluster = Int32Array.from(numbers("cluster"));
  const visit = new Int32Array(size);
  for (let row = 1; row < size; row++) {
    const continues = cluster[row] !== 0 && cluster[row] === cluster[row - 1] && period[row] === period[row - 1];
    visit[row] = continues ? visit[row - 1]! : row;
  }

  const columns: Column[] = [];
  for (const [index, key] of keys.entries()) {
    const value = key.isQuantity ? bucketSql(`key_${index}`) : `key_${index}::varchar`;
    const cells = `select row, records, '' as name, ${Boolean(key.isQuantity)} as is_quantity, ${value} as value from explain_sample`;
    columns.push(buildColumn(key, await readGroups(tables, cells), size));
  }
  for (const [index, family] of families.entries())
    columns.push(...(await readFields(tables, family, `family_${index}`, size)));

  return {
    size,
    windowSize: period.lastIndexOf(0) + 1,
    period,
    weight: numbers("weight"),
    records: numbers("records"),
    isError: numbers("is_error"),
    isClientError: numbers("is_client_error"),
    durationMs: numbers("duration_ms"),
    cluster,
    visit,
    columns: columns.filter(({ distinct }) => distinct > 0),
    routeColumn: columns.find(({ key }) => key.name === routeKey)!,
    periodMs: [scope.window, ...scope.baseline].map(({ coveredMs }) => coveredMs),
    isBaselineAdjacent:
      scope.baselineKind !== "earlier-days" &&
      scope.baseline.some(({ from, to }) => to === scope.window.from || from === scope.window.to),
  };
}

/** Fills the temporary table `explain_sample` with the sampled rows, numbered, and with the value of every key. */
async function createSampleTable(tables: Tables, scope: Scope): Promise<void> {
  const { table, window, baseline, where } = scope;
  const { keys, families, clusterSql } = TABLE_KEYS[table];
  const { weight, isError, isClientError, durationMs } = TABLE_MEASURES[table];
  const { index, from } = rowsOfPeriods(table, [window, ...baseline], where);
  const hash = `hash(${HASHED_COLUMNS[table]})`;
  // Failed and unusually slow requests are few and matter most, so each kind is sampled at a rate of its own.
  const kind = `case when ${isError} then 1 when ${isClientError} then 2 else 3 + least(log2(greatest(${durationMs}, 1)) / 2, 20)::int end`;
  const stratum = `(${kind}) * if(${index} = 0, 1, -1)`;
  const rate = await chooseRates(
    tables,
    scope,
    `select ${stratum} as stratum, approx_count_distinct(${hash}) as rows ${from} group by 1`,
    stratum,
  );

  const values = [
    ...keys.map(({ sql }, at) => `${sql} as key_${at}`),
    ...families.map(({ sql }, at) => `${sql} as family_${at}`),
  ];
  await tables.select(`create or replace temp table explain_sample as
    with chosen as materialized (
      select ${index} as period, ${weight} * ${HASH_RANGE} / ${rate} as weight, ${isError} as is_error,
        ${isClientError} as is_client_error, ${durationMs} as duration_ms,
        if(${clusterSql} is null, 0, 1 + hash(${clusterSql}) % ${2 ** 31 - 1}) as cluster, ${values.join(", ")}
      ${from} and ${hash} % ${HASH_RANGE} < ${rate}),
    merged as (select *, count(*) as records from chosen group by all)
    select (row_number() over (order by period, cluster, hash(*columns(*))) - 1)::int as row, * replace (weight * records as weight) from merged`);
}

/**
 * Returns the SQL for how many of HASH_RANGE rows to keep. Each stratum gets rows in proportion to the square root of
 * its size, so that small ones are kept whole.
 * @param countSql Counts the different rows of each stratum. Those of the window have a positive number.
 */
async function chooseRates(
  tables: Tables,
  { window, baseline }: Scope,
  countSql: string,
  stratumSql: string,
): Promise<string> {
  const baselineRecords = baseline.reduce((sum, { records }) => sum + records, 0);
  if (window.records <= WINDOW_ROWS && baselineRecords <= BASELINE_ROWS) return String(HASH_RANGE);
  const strata = await tables.select<{ stratum: number; rows: number }>(countSql);
  const cases = [1, -1].flatMap((sign) => {
    const own = strata
      .filter(({ stratum }) => Math.sign(stratum) === sign)
      .sort((a, b) => a.rows - b.rows || a.stratum - b.stratum);
    let budget = sign > 0 ? WINDOW_ROWS : BASELINE_ROWS;
    return own.map(({ stratum, rows }, at) => {
      const roots = own.slice(at).reduce((sum, other) => sum + Math.sqrt(other.rows), 0);
      const kept = Math.min(rows, (budget * Math.sqrt(rows)) / roots);
      budget -= kept;
      return `when ${stratum} then ${Math.ceil((HASH_RANGE * kept) / rows)}`;
    });
  });
  return `(case ${stratumSql} ${cases.join(" ")} end)`;
}

/** Returns the SQL for the power of two at or below a number, as text. Everything below 1 is in the bucket 0. */
const bucketSql = (number: string): string =>
  `if(${number} < 1, 0, (1::hugeint << floor(log2(least(greatest(${number}, 1), 1e18)))::int) + 0 * ${number}::hugeint)::varchar`;

/** The rows that have one value of one key, or for a null value all its rare ones. */
interface Group {
  readonly name: string;
  readonly isQuantity: boolean;
  readonly value: string | null;
  readonly rows: readonly number[];
  readonly distinct: number;
}

/** @param cellsSql Selects `row`, `records`, `name`, `is_quantity` and `value`. */
function readGroups(tables: Tables, cellsSql: string): Promise<Group[]> {
  return tables.select<Group>(`
    select name, is_quantity as "isQuantity", if(records >= ${MIN_RECORDS} or is_quantity, value, null) as value,
      flatten(list(rows)) as rows, count(*) as "distinct"
    from (select name, is_quantity, value, sum(records) as records, list(row) as rows from (${cellsSql}) where value is not null group by all)
    group by 1, 2, 3 order by 1, 2, 3`);
}

function buildColumn(key: Key, groups: readonly Group[], size: number): Column {
  const codes = new Int32Array(size).fill(MISSING);
  const values: (string | null)[] = [null, null];
  for (const { value, rows } of key.isQuantity
    ? groups.toSorted((a, b) => Number(a.value) - Number(b.value))
    : groups) {
    const code = value === null ? RARE : values.push(value) - 1;
    for (const row of rows) codes[row] = code;
  }
  return { key, codes, values, distinct: groups.reduce((sum, { distinct }) => sum + distinct, 0) };
}

/** Returns a column for each common field of a family, and a second one for each field that holds a quantity. */
async function readFields(tables: Tables, family: KeyFamily, text: string, size: number): Promise<Column[]> {
  const pairs =
    family.notation === "json"
      ? `select row, records, unnest(json_keys(${text})) as name, unnest(json_extract_string(${text}, '$.*')) as value,
          generate_subscripts(json_keys(${text}), 1) as place from explain_sample where json_valid(${text})`
      : `select row, records, split_part(pair, '=', 1) as name, pair[strpos(pair, '=') + 1:] as value, place
          from (select row, records, unnest(string_split(${text}, '&')) as pair, generate_subscripts(string_split(${text}, '&'), 1) as place from explain_sample)
          where strpos(pair, '=') > 1`;
  const groups = await readGroups(
    tables,
    `with fields as materialized (select row, records, name, arg_min(value, place) as value from (${pairs}) group by all),
      common as (select name from fields group by name having sum(records) >= ${MIN_RECORDS} order by sum(records) desc, name limit ${MAX_FIELDS})
    select row, records, name, unnest([false, true]) as is_quantity,
      unnest([value, if(regexp_full_match(value, '\\d{1,15}(\\.\\d+)?'), ${bucketSql("try_cast(value as double)")}, null)]) as value
    from fields semi join common using (name)`,
  );

  const countRows = (own: readonly Group[]): number => own.reduce((sum, { rows }) => sum + rows.length, 0);
  const names = [...new Set(groups.map(({ name }) => name))].filter(
    (name) => !isOutcomeField(name) && !/[\0\p{Surrogate}]/u.test(name),
  );
  return names.flatMap((name) => {
    const key = keyOfField(family, name);
    const own = groups.filter((group) => group.name === name);
    const [texts, buckets] = [own.filter((it) => !it.isQuantity), own.filter((it) => it.isQuantity)];
    const column = buildColumn(key, texts, size);
    if (column.distinct < MIN_QUANTITY_VALUES || countRows(buckets) < MIN_NUMERIC_SHARE * countRows(texts))
      return column;
    return [column, buildColumn({ ...key, sql: `try_cast(${key.sql} as double)`, isQuantity: true }, buckets, size)];
  });
}
