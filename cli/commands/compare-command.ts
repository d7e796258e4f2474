// Declares `logsluice compare`, with its flags and help text, for program.ts.
import { type Command, Option } from "commander";
import { examples, fromOption, lazily } from "./arguments.js";
import { answerOutputOption, TIMES_HELP } from "./investigate-commands.js";

const EXIT_STATUSES = `
Exit status: 0 compared, 1 the logs cannot tell or the command failed, 2 wrong usage, 3 worse, with --fail-if-worse.`;

export function addCompare(program: Command): void {
  program
    .command("compare")
    .summary("say whether a release made things worse")
    .description(
      "Lists the routes and operations whose errors or latency changed with a release, by more than chance and " +
        "their usual drift, and new exceptions.",
    )
    .option("--at <time>", "the time of the release; up to a day after it is compared")
    .addOption(new Option("--versions <versions...>", "OLD and NEW: two values of app_version").conflicts("at"))
    .option("--since <time>", 'the start of "before" (default: as long before the release as the logs go on after it)')
    .option("--fail-if-worse", "exit with status 3 if anything got worse")
    .addOption(fromOption())
    .addOption(answerOutputOption())
    .addHelpText("after", TIMES_HELP)
    .addHelpText("after", EXIT_STATUSES)
    .addHelpText(
      "after",
      examples(
        "compare --at 2026-03-10T14:00 --from results",
        "compare --versions 1.4.0 1.5.0 --fail-if-worse --from https://NAME.blob.core.windows.net",
      ),
    )
    .action(lazily(async () => (await import("./compare.js")).printComparison));
}
