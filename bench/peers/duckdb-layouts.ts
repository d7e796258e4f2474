// The SQL with which duckdb.ts reads and summarizes each kind of benchmark input, as a speed comparison for Logsluice.
import { IIS_HEADER_LINES } from "../inputs/iis.js";

/** The SQL for one layout of input. */
interface Queries {
  /** Returns the query that reads the rows of a file, given its quoted path. */
  readonly read: (input: string) => string;
  /** Returns one statement for each pass over the rows. The first creates the table `figures`. */
  readonly passes: (rows: string, file: (name: string) => string) => string[];
}

const PERCENTILES = "[0.5, 0.95, 0.99]";

/**
 * Returns a `read_csv` call for a log whose fields are separated by spaces.
 * @param columns The fields' names in the order of a line, each with `:type` unless it is text.
 */
function delimited(input: string, columns: string, options: string): string {
  const typed = columns.split(/\s+/).map((column) => {
    const [name, type = "varchar"] = column.split(":");
    return `'${name}': '${type}'`;
  });
  return `read_csv(${input}, columns = {${typed.join(", ")}}, delim = ' ', nullstr = '-', header = false,
    auto_detect = false, ${options})`;
}

const webPasses: Queries["passes"] = (rows, file) => [
  `create table figures as
    select date_trunc('minute', moment) as minute, uri, site, count(*) as requests, count_if(status >= 400) as errors,
      sum(duration) as total_ms, max(duration), approx_quantile(duration, ${PERCENTILES}), sum(bytes_sent)
    from ${rows} group by grouping sets (minute, uri, site)`,
  `copy (
    select client, agent, referrer, status, sub_status, win32_status, count(*), count_if(status >= 400), sum(bytes_sent)
    from ${rows} group by grouping sets (client, agent, referrer, (status, sub_status, win32_status))
  ) to ${file("breakdowns.csv")}`,
  `copy (from ${rows} where status >= 400) to ${file("errors.log")} (format csv, delimiter ' ', header false)`,
];

/** Returns the queries for a JSON telemetry layout. `at` holds the SQL expression for each value of a record. */
function telemetry(at: Record<"time" | "name" | "instance" | "city" | "weight" | "success" | "ms", string>): Queries {
  return {
    read: (input) => `from read_json(${input}, format = 'newline_delimited')`,
    passes: (rows, file) => [
      `create table figures as
        select date_trunc('minute', ${at.time}::timestamp) as minute, ${at.name}, ${at.instance}, ${at.city},
          sum(${at.weight}) as requests, sum(${at.weight}) filter (not ${at.success}) as errors,
          sum(${at.weight} * ${at.ms}) as total_ms, approx_quantile(${at.ms}, ${PERCENTILES})
        from ${rows} group by grouping sets (minute, ${at.name}, ${at.instance}, ${at.city})`,
      `copy (from ${rows} where not ${at.success}) to ${file("errors.json")}`,
    ],
  };
}

const W3C_COLUMNS = `day:date clock:time site method uri query port:integer username client agent cookie referrer host
  status:integer sub_status:integer win32_status:bigint bytes_sent:bigint bytes_received:bigint duration:integer`;
const NCSA_COLUMNS =
  "client identity username stamp offset request status:integer bytes_sent:bigint referrer agent seconds:double";

/** The queries for IIS logs, nginx logs, and the two layouts of Application Insights exports. */
export const LAYOUTS = {
  w3c: {
    read: (input) => `select day + clock as moment, * exclude (day, clock)
      from ${delimited(input, W3C_COLUMNS, `skip = ${IIS_HEADER_LINES}, quote = '', escape = ''`)}`,
    passes: webPasses,
  },
  ncsa: {
    read: (input) => `select strptime(stamp, '[%d/%b/%Y:%H:%M:%S') as moment, split_part(request, ' ', 1) as method,
        split_part(target, '?', 1) as uri, split_part(target, '?', 2) as query, client, agent, referrer, status,
        bytes_sent, seconds * 1000 as duration, null::varchar as site, 0 as sub_status, 0 as win32_status
      from (select *, split_part(request, ' ', 2) as target from ${delimited(input, NCSA_COLUMNS, `quote = '"'`)})`,
    passes: webPasses,
  },
  workspace: telemetry({
    time: "time",
    name: "Name",
    instance: "AppRoleInstance",
    city: "ClientCity",
    weight: "ItemCount",
    success: "Success",
    ms: "DurationMs",
  }),
  classic: telemetry({
    time: "context.data.eventTime",
    name: "request[1].name",
    instance: "context.device.roleInstance",
    city: "context.location.city",
    weight: "request[1].count",
    success: "request[1].success",
    ms: "request[1].durationMetric.value / 10000",
  }),
} satisfies Record<string, Queries>;

export type Layout = keyof typeof LAYOUTS;
