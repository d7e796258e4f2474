#!/usr/bin/env node
import { reportFailure } from "./commands/arguments.js";
import { messageOf } from "./errors.js";
import { ENDING_SIGNALS, exitStatusOf } from "./processes.js";
import { createProgram } from "./commands/program.js";
import { fail } from "./terminal/terminal.js";

// A reader such as `head` may leave early. Every command has done its work by the time it prints.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") fail(`Could not write to standard output: ${messageOf(error)}`);
  process.exit();
});
process.stderr.on("error", () => {});

// Exiting, unlike being killed by the signal, runs the handlers that remove locks and temporary files.
for (const signal of ENDING_SIGNALS) process.once(signal, () => process.exit(exitStatusOf(signal)));

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
