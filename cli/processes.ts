import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";

export const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** What shells report for a process that a signal ended. */
export const exitStatusOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

/** Like `try` and `finally`, but also cleans up if the process exits meanwhile, as it does at Ctrl-C. */
export async function withCleanup<T>(cleanUp: () => void, work: () => Promise<T>): Promise<T> {
  process.once("exit", cleanUp);
  try {
    return await work();
  } finally {
    process.off("exit", cleanUp);
    cleanUp();
  }
}

export function isRunning(pid: number): boolean {
  try {
    // Signal 0 sends nothing, and only checks that the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    // It exists, and belongs to another user.
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Ends a child process at once, and waits until it has gone. */
export async function endProcess(child: ChildProcess): Promise<void> {
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  const exit = once(child, "exit");
  child.kill("SIGKILL");
  await exit;
}
