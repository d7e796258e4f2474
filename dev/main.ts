// The entry point of `npm start`, which runs the function app on a local storage emulator. This file parses the
// arguments, and run.ts does the work.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type ReadingFlags, readingOptionsOf } from "../cli/analyze/reading-options.js";
import { addReadingFlags, createCommand, reportFailure } from "../cli/commands/arguments.js";
import { addNoticeFlags, type NoticeFlags, webhookOf } from "../cli/commands/notice-flags.js";
import { waitForInterruption } from "./interruption.js";
import { runLocally, type RunOptions } from "./run.js";

const EXAMPLES = ["iis", "app-insights"].map((name) => fileURLToPath(new URL(`../examples/${name}`, import.meta.url)));

function parseArguments(): RunOptions {
  const command = createCommand("npm start --")
    .description("Runs the deployed package on the Azurite storage emulator.")
    .argument("[path...]", "log files and folders (default: the examples)")
    .option("--out <dir>", "where to save the results", "results")
    .option("--watch", "keep running, for uploads from any storage client", false);
  const { out, watch, alertOnFindings, alertWebhook, ...flags } = addNoticeFlags(addReadingFlags(command))
    .parse()
    .opts<ReadingFlags & NoticeFlags & { out: string; watch: boolean }>();
  const showsStory = command.args.length === 0;
  const paths = showsStory ? EXAMPLES : command.args;
  const webhook = webhookOf({ alertOnFindings, alertWebhook });
  return { paths, out: resolve(out), watch, showsStory, webhook, reading: readingOptionsOf(flags) };
}

async function main(): Promise<number> {
  // npm runs scripts in the project's root, and keeps the user's working folder in INIT_CWD.
  process.chdir(process.env.INIT_CWD ?? ".");
  return runLocally(parseArguments(), waitForInterruption());
}

// Ignore write errors, which occur when a reader such as `head` closes the pipe early.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const status = await main().catch(reportFailure);
// Exit as soon as the output is flushed. Requests to the stopped emulator may still be waiting to retry, and would keep
// the process alive.
process.stdout.write("", () => process.stderr.write("", () => process.exit(status)));
