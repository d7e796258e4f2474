import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const PARENT_CHECK_MS = 250;
/** The TypeScript runner, a shell, and npm. */
const MAX_LAUNCHERS = 3;

/** Resolves, to the customary exit status, at Ctrl-C, at a request to end, or when what started this process has gone. */
export function interruption(): Promise<number> {
  return new Promise((resolve) => {
    const by = (signal: (typeof SIGNALS)[number]): void => resolve(128 + constants.signals[signal]);
    for (const signal of SIGNALS) process.on(signal, by);

    const pids = launchers();
    setInterval(() => (process.ppid === pids[0] && pids.every(exists)) || by("SIGHUP"), PARENT_CHECK_MS).unref();
  });
}

/** The parent and, under npm, all ancestors up to npm: the shell between them passes on no signal. */
function launchers(): number[] {
  const pids = [process.ppid];
  while (pids.length <= MAX_LAUNCHERS) {
    const launcher = describe(pids.at(-1)!);
    if (!launcher) break;
    if (launcher.name.startsWith("npm")) return pids;
    pids.push(launcher.parent);
  }
  return [process.ppid];
}

function describe(pid: number): { name: string; parent: number } | undefined {
  try {
    // Small Linux images have no `ps`, and Windows has neither.
    const match =
      process.platform === "linux"
        ? /\((?<name>.*)\) \S (?<parent>\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))
        : /(?<parent>\d+) (?<name>.*)/.exec(
            execFileSync("/bin/ps", ["-o", "ppid=", "-o", "command=", "-p", `${pid}`]).toString(),
          );
    return match ? { name: match.groups!.name!.trim(), parent: Number(match.groups!.parent) } : undefined;
  } catch {
    return undefined;
  }
}

/** Signal 0 only asks whether the process is there. The first process of a container has the parent 0. */
function exists(pid: number): boolean {
  try {
    return pid === 0 || process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}
