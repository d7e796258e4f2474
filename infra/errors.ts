// Creates the errors that the Pulumi program shows to the person who deploys.
import { RunError } from "@pulumi/pulumi";
import { SettingError } from "../shared/base/settings.js";

/** Returns an error that Pulumi prints as its message alone, without a stack trace. */
export function userError(message: string): RunError {
  // Remove the stack trace. Pulumi would format it, which on Node 20 can take minutes for frames inside `apply`.
  return Object.assign(new RunError(message), { stack: message });
}

/** Returns the error for an option with a wrong value. `rule` continues the sentence after the key: "must be …". */
export const refusal = (key: string, rule: string): RunError => userError(new SettingError(key, rule).message);

/** Returns an error's message followed by those of its causes, since `fetch` itself says only "fetch failed". */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? `${error.message}: ${messageOf(error.cause)}` : error.message;
}
