// Detects that `npm start` should stop, so that it leaves no emulator or worker running.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { ENDING_SIGNALS, exitStatusOf, isRunning } from "../cli/processes.js";

const PARENT_CHECK_MS = 250;
/** The number of ancestors to search for npm: the TypeScript runner, a shell, and npm itself. */
const MAX_LAUNCHERS = 3;

/** Resolves to an exit status at Ctrl-C, at a request to end, or when a process that launched this one has ended. */
export function waitForInterruption(): Promise<number> {
  return new Promise((resolve) => {
    for (const signal of ENDING_SIGNALS) process.on(signal, () => resolve(exitStatusOf(signal)));
    const pids = findLaunchers();
    // The first process of a container has the parent 0.
    const isOrphan = (): boolean => process.ppid !== pids[0] || !pids.every((pid) => pid === 0 || isRunning(pid));
    setInterval(() => isOrphan() && resolve(exitStatusOf("SIGHUP")), PARENT_CHECK_MS).unref();
  });
}

/**
 * Returns the ids of the processes to watch: the parent and, under npm, all ancestors up to npm. They must be watched
 * because the shell between npm and this process passes on no signal.
 */
function findLaunchers(): number[] {
  const pids = [process.ppid];
  while (pids.length <= MAX_LAUNCHERS) {
    const launcher = readProcessInfo(pids.at(-1)!);
    if (!launcher) break;
    if (launcher.name.startsWith("npm")) return pids;
    pids.push(launcher.parent);
  }
  return [process.ppid];
}

/** Returns the name and the parent's id of a process, or undefined if they cannot be read. */
function readProcessInfo(pid: number): { name: string; parent: number } | undefined {
  try {
    // Linux uses /proc, since small images have no `ps`. Windows has neither, so the result there is undefined.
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
