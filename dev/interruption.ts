import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { ENDING_SIGNALS, exitStatusOf, isRunning } from "../cli/processes.js";

const PARENT_CHECK_MS = 250;
/** The TypeScript runner, a shell, and npm. */
const MAX_LAUNCHERS = 3;

/** Resolves to an exit status at Ctrl-C, at a request to end, or when a process that launched this one has ended. */
export function interruption(): Promise<number> {
  return new Promise((resolve) => {
    for (const signal of ENDING_SIGNALS) process.on(signal, () => resolve(exitStatusOf(signal)));
    const pids = launchers();
    // The first process of a container has the parent 0.
    const isOrphan = (): boolean => process.ppid !== pids[0] || !pids.every((pid) => pid === 0 || isRunning(pid));
    setInterval(() => isOrphan() && resolve(exitStatusOf("SIGHUP")), PARENT_CHECK_MS).unref();
  });
}

/** The parent and, under npm, all ancestors up to npm: the shell between them passes on no signal. */
function launchers(): number[] {
  const pids = [process.ppid];
  while (pids.length <= MAX_LAUNCHERS) {
    const launcher = processInfo(pids.at(-1)!);
    if (!launcher) break;
    if (launcher.name.startsWith("npm")) return pids;
    pids.push(launcher.parent);
  }
  return [process.ppid];
}

function processInfo(pid: number): { name: string; parent: number } | undefined {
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
