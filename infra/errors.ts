import { RunError } from "@pulumi/pulumi";
import { SettingError } from "../shared/settings.js";

/** An error that Pulumi prints as its message alone. */
export function userError(message: string): RunError {
  // Pulumi would still format the stack, and Node 20 then loops for minutes on the paths of frames inside `apply`.
  return Object.assign(new RunError(message), { stack: message });
}

export const refusal = (key: string, rule: string): RunError => userError(new SettingError(key, rule).message);

/** An error's message, with its cause's: `fetch` alone says only that it failed. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? `${error.message}: ${messageOf(error.cause)}` : error.message;
}
