import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const PARENT_CHECK_MS = 250;

/** Resolves, to the customary exit status, at Ctrl-C, at a request to end, or when the parent process has gone. */
export function interruption(): Promise<number> {
  return new Promise((resolve) => {
    const by = (signal: (typeof SIGNALS)[number]): void => resolve(128 + constants.signals[signal]);
    for (const signal of SIGNALS) process.on(signal, by);

    const parent = process.ppid;
    setInterval(() => (process.ppid === parent && exists(parent)) || by("SIGHUP"), PARENT_CHECK_MS).unref();
  });
}

/** Windows gives an orphan no new parent. Signal 0 only asks whether the process is there. */
function exists(pid: number): boolean {
  try {
    return pid === 0 || process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}
