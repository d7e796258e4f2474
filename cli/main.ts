#!/usr/bin/env node
import { constants } from "node:os";
import { CommanderError } from "commander";
import { messageOf, UsageError } from "./errors.js";
import { createProgram } from "./program.js";
import { fail, tell } from "./terminal.js";

// A reader such as `head` may leave early. Every command has done its work by the time it prints.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit();
  fail(`Could not write to standard output: ${messageOf(error)}`);
  process.exit();
});
process.stderr.on("error", () => {});

// Unlike death by the signal, this runs the exit handlers, which remove locks and temporary files.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.once(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    fail(messageOf(error));
    if (process.env.LOGSLUICE_DEBUG) (error as Error).stack?.split("\n").forEach(tell);
    if (error instanceof UsageError) process.exitCode = 2;
  }
}
