// Declares the commands that investigate a period, with their flags and help text, for program.ts.
import { type Command, Option } from "commander";
import { MEASURES, REQUEST_TABLES } from "../investigate/measures.js";
import { examples, fromOption, lazily } from "./arguments.js";

export const TIMES_HELP = `
A TIME is an ISO date or time (UTC unless it has an offset), now, today, yesterday, or an age such as 90m, 6h or 7d.
A RANGE is TIME..TIME, without its end, or one day.`;

/** Creates the `--output` flag of a command whose answer is sentences, and no rows. */
export const answerOutputOption = (): Option =>
  new Option("--output <format>", "how to print the answer").choices(["table", "json"]).default("table");

export function addExplain(program: Command): void {
  program
    .command("explain")
    .summary("say what sets the affected requests apart")
    .description("Says what sets the failed, slow, extra or missing requests of a period apart, using every column.")
    .argument("[finding]", "the id of a finding, which supplies the window, the measure and the table")
    .option("--during <range>", "the window to explain")
    .option("--against <range>", "the baseline (default: that time on up to seven earlier days, or the time around it)")
    .addOption(new Option("--measure <measure>", "what to explain (default: what changed most)").choices(MEASURES))
    .addOption(new Option("--table <table>", "where to look (default: where most changed)").choices(REQUEST_TABLES))
    .option("--where <sql>", "look only at the rows that meet this condition")
    .addOption(fromOption())
    .addOption(answerOutputOption())
    .addHelpText("after", TIMES_HELP)
    .addHelpText(
      "after",
      examples(
        "explain --during 2026-03-10T14:00..2026-03-10T15:00 --from results",
        `explain --during 2h..now --measure latency --where "site = 'shop'" --from https://NAME.blob.core.windows.net`,
      ),
    )
    .action(lazily(async () => (await import("./explain.js")).printExplanation));
}
