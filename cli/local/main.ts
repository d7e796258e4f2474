// `npm start`
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, CommanderError } from "commander";
import { messageOf, printArgumentError, UsageError } from "../errors.js";
import { complain } from "../terminal.js";
import { interruption } from "./interruption.js";
import { LocalRun, type RunOptions } from "./run.js";

const EXAMPLES = ["iis", "app-insights"].map((name) =>
  fileURLToPath(new URL(`../../examples/${name}`, import.meta.url)),
);

function parseArguments(): RunOptions {
  const command = new Command("npm start --")
    .description("Runs the deployed package on the Azurite storage emulator.")
    .argument("[path...]", "log files and folders (default: the examples)")
    .option("--out <dir>", "where to save the results", "results")
    .option("--watch", "keep running, for uploads from any storage client", false)
    .option("--format-module <file>", "a module with formats of your own")
    .exitOverride()
    .configureOutput({ outputError: printArgumentError })
    .parse();
  const { out, watch, formatModule } = command.opts<{ out: string; watch: boolean; formatModule?: string }>();
  return { paths: command.args.length > 0 ? command.args : EXAMPLES, out: resolve(out), watch, formatModule };
}

async function main(): Promise<number> {
  // npm runs scripts in the project's root, and notes here where its user was.
  process.chdir(process.env.INIT_CWD ?? ".");
  const interrupted = interruption();
  const run = new LocalRun(parseArguments());
  try {
    return await Promise.race([interrupted, run.toEnd()]);
  } finally {
    await run.stop();
  }
}

// A reader that stops early, such as `head`, is no failure.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const status = await main().catch((error: Error) => {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  complain(messageOf(error));
  return error instanceof UsageError ? 2 : 1;
});
// Requests to the stopped emulator may still be waiting to retry, so the process is ended once its output has left.
process.stdout.write("", () => process.stderr.write("", () => process.exit(status)));
