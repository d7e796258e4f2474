// The commands and their flags. Each loads its code only when it runs, so that the others start at once.
import { Command, Option } from "commander";
import manifest from "../package.json" with { type: "json" };
import type { AnalyzeOptions } from "./analyze/analyze.js";
import { printArgumentError } from "./errors.js";
import type { ManageOptions } from "./manage.js";
import { outputOption } from "./output.js";
import type { ReportOptions } from "./report.js";
import { addSqlCommands } from "./sql/commands.js";
import type { StatusOptions } from "./status.js";
import type { UploadOptions } from "./upload/upload.js";
import { fromOption } from "./where.js";

const PATHS = "files, folders, globs, or - for standard input";
const SOURCES = "names as `status` shows them";

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  logsluice ${line}`).join("\n")}`;

export function createProgram(): Command {
  const program = new Command("logsluice")
    .description("Reads IIS, App Service and Application Insights logs into summaries, a report and Parquet tables.")
    .version(manifest.version)
    .exitOverride()
    .configureOutput({ outputError: printArgumentError })
    .addHelpText(
      "after",
      examples(
        "analyze logs/ --out results",
        'query "select status, count(*) from web_requests group by all" --from results',
        "upload logs/ --to https://NAME.blob.core.windows.net",
      ),
    )
    .addHelpText("after", "\nExit status: 0 done, 1 a source or the command failed, 2 wrong usage.");
  addAnalyze(program);
  addReport(program);
  addSqlCommands(program);
  addUpload(program);
  addStatus(program);
  addForget(program);
  addReprocess(program);
  return program;
}

function addAnalyze(program: Command): void {
  program
    .command("analyze")
    .summary("read local logs into a results folder")
    .description("Reads local logs into a results folder. A later run reads only what has changed, and adds to it.")
    .argument("<path...>", PATHS)
    .requiredOption("--out <dir>", "the results folder; your own files in it are left alone")
    .option("--no-tables", "write no Parquet tables: faster, but nothing to query")
    .option("--format-module <file>", "a module with formats of your own")
    .option("--trust-forwarded-for", "take the client's address from X-Forwarded-For")
    .option("--mask-client-addresses", "in the tables, keep only the /24 or /48 of an address")
    .option("--keep-cookies", "let cookies reach the tables")
    .option("--min-error-status <status>", "the lowest status that is an error (default: 400)", Number)
    .option("--fields <names>", "the fields of W3C logs that have no #Fields line")
    .addOption(new Option("--date-order <order>", "how to read a date such as 03/04/26").choices(["mdy", "dmy", "ymd"]))
    .addHelpText(
      "after",
      examples(
        "analyze logs/ --out results",
        'analyze "LogFiles/W3SVC*/u_ex2603*.log" --out march --min-error-status 500',
        "analyze - --out results < access.log",
      ),
    )
    .action(async (paths: string[], options: AnalyzeOptions) =>
      (await import("./analyze/analyze.js")).analyze(paths, options),
    );
}

function addReport(program: Command): void {
  program
    .command("report")
    .summary("fetch the report and open it")
    .description("Fetches report.html, prints its path, and opens it if this terminal has a browser.")
    .addOption(fromOption())
    .option("--out <file>", "save it as this file")
    .option("--no-open", "only print its path")
    .addHelpText("after", examples("report --from results", "report --from https://NAME.blob.core.windows.net"))
    .action(async (options: ReportOptions) => (await import("./report.js")).showReport(options));
}

function addUpload(program: Command): void {
  program
    .command("upload")
    .summary("copy logs to a deployed pipeline")
    .description("Copies logs to the container `logs` of a deployed pipeline, and skips those that are there already.")
    .argument("<path...>", PATHS)
    .option(
      "--to <where>",
      "a storage account URL, or env:NAME for a connection string (default: env:AZURE_STORAGE_CONNECTION_STRING)",
    )
    .addOption(new Option("--from <where>").hideHelp().conflicts("to"))
    .option("--prefix <folder>", "put the files under this folder of the container")
    .option("--overwrite", "replace blobs of the same name that came from other files")
    .addHelpText("after", examples("upload logs/ --to https://NAME.blob.core.windows.net --prefix web-1"))
    .action(async (paths: string[], options: UploadOptions) =>
      (await import("./upload/upload.js")).upload(paths, options),
    );
}

function addStatus(program: Command): void {
  program
    .command("status")
    .description("show each source's state, and why one failed")
    .addOption(fromOption())
    .addOption(outputOption())
    .addHelpText("after", examples("status --from results", "status --from env:LOGS_STORAGE --output json"))
    .action(async (options: StatusOptions) => (await import("./status.js")).printStatus(options));
}

function addForget(program: Command): void {
  program
    .command("forget")
    .summary("withdraw sources from the results")
    .description("Withdraws sources from the results. Each stays out until it changes or is reprocessed.")
    .argument("<source...>", SOURCES)
    .addOption(fromOption())
    .addHelpText("after", examples("forget W3SVC1/u_ex260314.log --from results"))
    .action(async (sources: string[], options: ManageOptions) =>
      (await import("./manage.js")).forgetSources(sources, options),
    );
}

function addReprocess(program: Command): void {
  program
    .command("reprocess")
    .summary("read sources again")
    .description("Reads sources again, with the settings of the deployment or of the folder's last `analyze`.")
    .argument("[source...]", SOURCES)
    .option("--all", "every source that has not been forgotten")
    .addOption(fromOption())
    .addHelpText("after", examples("reprocess --all --from https://NAME.blob.core.windows.net"))
    .action(async (sources: string[], options: ManageOptions) =>
      (await import("./manage.js")).reprocessSources(sources, options),
    );
}
