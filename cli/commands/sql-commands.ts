// Declares the commands `logsluice query` and `logsluice schema`, with their flags and help text, for program.ts.
import { Argument, type Command, InvalidArgumentError } from "commander";
import { TABLE_NAMES } from "../../shared/rows/tables.js";
import { parseTime } from "../times.js";
import { examples, fromOption, lazily, outputOption } from "./arguments.js";

const QUERY_HELP = `
The SQL is DuckDB's, and times are UTC. "logsluice schema" lists the tables and their columns.
A time is an ISO date or time, now, today, yesterday, or an age such as 90m, 6h or 7d.
An account's tables are kept in a cache; set LOGSLUICE_CACHE to choose its folder.

Examples:
  logsluice query "select uri, avg(duration_ms) from web_requests group by uri order by 2 desc limit 25" --from results
  logsluice query "select context.location.city, sum(weight) from requests group by 1" --from results --output csv
  logsluice query "select * from AverageTime" --from https://NAME.blob.core.windows.net --since 2024-02-27`;

/** Adds `query` and `schema` to the program. */
export function addSqlCommands(program: Command): void {
  program
    .command("query")
    .description("run SQL over the tables")
    .argument("<sql>", "the query in quotes, or - to read it from standard input")
    .addOption(fromOption())
    .option("--since <time>", "the first UTC day to read, or the time to start at", checkTime)
    .option("--until <time>", "the last UTC day to read, or the time to stop before", checkTime)
    .addOption(outputOption())
    .addHelpText("after", QUERY_HELP)
    .action(lazily(async () => (await import("./query.js")).query));

  program
    .command("schema")
    .description("list the tables, or show the columns and nested fields of one")
    .addArgument(new Argument("[table]", "the table to show").choices(TABLE_NAMES))
    .addOption(fromOption())
    .addOption(outputOption())
    .addHelpText(
      "after",
      examples("schema --from results", "schema requests --from https://NAME.blob.core.windows.net"),
    )
    .action(lazily(async () => (await import("./schema.js")).schema));
}

/** Checks that the value of `--since` or `--until` is a day or a time, and returns it unchanged. */
function checkTime(text: string): string {
  try {
    parseTime(text);
    return text;
  } catch {
    throw new InvalidArgumentError(
      "Give a day as yyyy-mm-dd, a time such as 2026-03-10T14:00, now, today, yesterday, or an age such as 6h.",
    );
  }
}
