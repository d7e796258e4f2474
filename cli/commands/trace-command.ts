// Declares the command `logsluice trace`, with its flags and help text, for program.ts.
import { type Command, InvalidArgumentError } from "commander";
import { DEFAULT_ACCOUNT_DAYS, DEFAULT_LIMIT } from "../investigate/trace/answer.js";
import { examples, fromOption, lazily } from "./arguments.js";
import { answerOutputOption, TIMES_HELP } from "./investigate-commands.js";

export function addTrace(program: Command): void {
  program
    .command("trace")
    .summary("follow a request, an address or a user through all tables")
    .description("Prints one timeline of the rows that hold an id, an address or a user, and of the rows they lead to.")
    .argument("<term>", "an operation id, a request id, Front Door's reference, an IP address or a user")
    .option(
      "--during <range>",
      `the period to search (default: all of a folder, or an account's latest ${DEFAULT_ACCOUNT_DAYS} days)`,
    )
    .option("--limit <rows>", "the most rows to print", parseLimit, DEFAULT_LIMIT)
    .addOption(fromOption())
    .addOption(answerOutputOption())
    .addHelpText("after", TIMES_HELP)
    .addHelpText(
      "after",
      examples(
        "trace 4bf92f3577b34da6a3ce929d0e0e4736 --from results",
        "trace 203.0.113.7 --during 2h..now --from https://NAME.blob.core.windows.net",
      ),
    )
    .action(lazily(async () => (await import("./trace.js")).printTrace));
}

function parseLimit(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number of 1 or more.");
}
