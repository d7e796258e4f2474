// Declares the commands of `logsluice`, with their flags and help text. Each command's code is in a file of its own in
// this folder, which is loaded only when the command runs.
import { type Command, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addReadingFlags, createCommand, examples, fromOption, lazily, outputOption } from "./arguments.js";
import { addCompare } from "./compare-command.js";
import { addExplain } from "./investigate-commands.js";
import { addNoticeFlags } from "./notice-flags.js";
import { addSqlCommands } from "./sql-commands.js";
import { addTrace } from "./trace-command.js";

const PATHS = "files, folders, globs, or - for standard input";
const SOURCES = "names as `status` shows them";

/** Creates the Commander program that cli/main.ts runs. */
export function createProgram(): Command {
  const program = createCommand("logsluice")
    .description("Reads IIS, App Service and Application Insights logs into summaries, a report and Parquet tables.")
    .version(manifest.version)
    .addHelpText(
      "after",
      examples(
        "analyze logs/ --out results",
        'query "select status, count(*) from web_requests group by all" --from results',
        "upload logs/ --to https://NAME.blob.core.windows.net",
      ),
    )
    .addHelpText(
      "after",
      "\nExit status: 0 done, 1 a source or the command failed, 2 wrong usage, 3 `compare --fail-if-worse` found it worse.",
    );
  for (const addTo of [
    addAnalyze,
    addFindings,
    addExplain,
    addCompare,
    addTrace,
    addReport,
    addSqlCommands,
    addUpload,
    addSourceCommands,
  ])
    addTo(program);
  return program;
}

function addAnalyze(program: Command): void {
  const analyze = program
    .command("analyze")
    .summary("read local logs into a results folder")
    .description("Reads local logs into a results folder. A later run reads only what has changed, and adds to it.")
    .argument("<path...>", PATHS)
    .requiredOption("--out <dir>", "the results folder; your own files in it are left alone");
  addNoticeFlags(addReadingFlags(analyze))
    .addHelpText(
      "after",
      examples(
        "analyze logs/ --out results",
        'analyze "LogFiles/W3SVC*/u_ex2603*.log" --out march --min-error-status 500',
        "analyze - --out results < access.log",
      ),
    )
    .action(lazily(async () => (await import("./analyze.js")).analyze));
}

function addFindings(program: Command): void {
  program
    .command("findings")
    .description("list what broke, when, and what explains it")
    .addOption(fromOption())
    .addOption(outputOption())
    .addHelpText("after", examples("findings --from results", "findings --from env:LOGS_STORAGE --output json"))
    .action(lazily(async () => (await import("./findings.js")).printFindings));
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
    .action(lazily(async () => (await import("./report.js")).showReport));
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
    .action(lazily(async () => (await import("./upload.js")).upload));
}

/** Adds `status`, `forget` and `reprocess`, the commands that act on sources (log files that the pipeline knows). */
function addSourceCommands(program: Command): void {
  program
    .command("status")
    .description("show each source's state, and why one failed")
    .addOption(fromOption())
    .addOption(outputOption())
    .addHelpText("after", examples("status --from results", "status --from env:LOGS_STORAGE --output json"))
    .action(lazily(async () => (await import("./status.js")).printStatus));

  program
    .command("forget")
    .summary("withdraw sources from the results")
    .description("Withdraws sources from the results. Each stays out until it changes or is reprocessed.")
    .argument("<source...>", SOURCES)
    .addOption(fromOption())
    .addHelpText("after", examples("forget W3SVC1/u_ex260314.log --from results"))
    .action(lazily(async () => (await import("./manage.js")).forgetSources));

  program
    .command("reprocess")
    .summary("read sources again")
    .description("Reads sources again, with the settings of the deployment or of the folder's last `analyze`.")
    .argument("[source...]", SOURCES)
    .option("--all", "every source that has not been forgotten")
    .addOption(fromOption())
    .addHelpText("after", examples("reprocess --all --from https://NAME.blob.core.windows.net"))
    .action(lazily(async () => (await import("./manage.js")).reprocessSources));
}
