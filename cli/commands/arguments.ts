// The flags, help text and error handling that the `logsluice` commands and `npm start` share, built on Commander.
import { Command, CommanderError, Option } from "commander";
import { messageOf, UsageError } from "../errors.js";
import { printError, printNote } from "../terminal/terminal.js";
import { CHOICES, DEFAULT_VARIABLE } from "../storage/location.js";

/**
 * Creates a command that throws on wrong arguments, instead of exiting. Commander's error message repeats the argument,
 * which may be a connection string, so secrets are removed from it.
 */
export const createCommand = (name: string): Command =>
  new Command(name).exitOverride().configureOutput({ outputError: (text) => printNote(messageOf(text.trim())) });

/** Creates the `--from` flag, which says where the results are. */
export const fromOption = (): Option => new Option("--from <where>", `${CHOICES} (default: env:${DEFAULT_VARIABLE})`);

/** Creates the `--output` flag, which chooses between a table, CSV and JSON. */
export const outputOption = (): Option =>
  new Option("--output <format>", "how to print the rows").choices(["table", "csv", "json"]).default("table");

/** Adds the flags that say how to read logs. cli/analyze/reading-options.ts checks their values. */
export const addReadingFlags = (command: Command): Command =>
  command
    .addOption(
      new Option("--identity <by>", "what makes two files one log (default: contents)").choices(["contents", "name"]),
    )
    .option("--no-tables", "write no Parquet tables: faster, but nothing to query")
    .option("--format-module <file>", "a module with formats of your own")
    .option("--trust-forwarded-for", "take the client's address from X-Forwarded-For")
    .option("--mask-client-addresses", "keep only the /24 or /48 of a client's address")
    .option("--keep-cookies", "let cookies reach the tables")
    .option("--scrub", "keep cookies, tokens and passwords out of every result")
    .option("--geo-database <file>", "an .mmdb file that gives the clients' countries")
    .option("--min-error-status <status>", "the lowest status that is an error (default: 400)", Number)
    .option("--fields <names>", "the fields of W3C logs that have no #Fields line")
    .option(
      "--log-format <directive>",
      "your nginx log_format or Apache LogFormat; may be repeated",
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .option("--time-zone <zone>", "the zone of logs that give local time only, such as Europe/Berlin")
    .addOption(
      new Option("--date-order <order>", "how to read a date such as 03/04/26").choices(["mdy", "dmy", "ymd"]),
    );

/** Formats example command lines for the end of a help text, each with `logsluice` before it. */
export const examples = (...lines: string[]): string => ["\nExamples:", ...lines].join("\n  logsluice ");

/** Returns a command's action that loads its code only when it runs, so that the other commands start faster. */
export function lazily<Args extends unknown[]>(load: () => Promise<(...args: Args) => Promise<void>>) {
  return async (...args: Args): Promise<void> => (await load())(...args);
}

/** Prints the error that ended a command, unless Commander already has, and returns the exit status. */
export function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  printError(messageOf(error));
  if (process.env.LOGSLUICE_DEBUG) (error as Error).stack?.split("\n").forEach(printNote);
  return error instanceof UsageError ? 2 : 1;
}
