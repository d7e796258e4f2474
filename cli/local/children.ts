import type { ChildProcess } from "node:child_process";
import { once } from "node:events";

/** Ends a child process at once, and waits until it has gone. None of them holds anything worth saving. */
export async function endProcess(child: ChildProcess): Promise<void> {
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  const exit = once(child, "exit");
  child.kill("SIGKILL");
  await exit;
}
