import { RunError } from "@pulumi/pulumi";
import { SettingError } from "../shared/base/settings.js";

/** An error that Pulumi prints as its message alone. */
export function userError(message: string): RunError {
  // The stack trace is removed: Pulumi would format it, which can take Node 20 minutes for frames inside `apply`.
  return Object.assign(new RunError(message), { stack: message });
}

export const refusal = (key: string, rule: string): RunError => userError(new SettingError(key, rule).message);

/** An error's message, followed by its causes, since `fetch` says only "fetch failed". */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? `${error.message}: ${messageOf(error.cause)}` : error.message;
}
