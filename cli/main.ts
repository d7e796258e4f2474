#!/usr/bin/env node
// The entry point of the `logsluice` executable: sets up the handling of signals and broken pipes, and runs the
// command.
import { reportFailure } from "./commands/arguments.js";
import { messageOf } from "./errors.js";
import { ENDING_SIGNALS, exitStatusOf } from "./processes.js";
import { createProgram } from "./commands/program.js";
import { fail } from "./terminal/terminal.js";

// A reader such as `head` may close the pipe early. Exiting then is safe, since commands print after their work.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") fail(`Could not write to standard output: ${messageOf(error)}`);
  process.exit();
});
process.stderr.on("error", () => {});

// Turn a signal into a normal exit, which runs the `exit` handlers that remove locks and temporary files.
for (const signal of ENDING_SIGNALS) process.once(signal, () => process.exit(exitStatusOf(signal)));

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
