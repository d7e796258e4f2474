// Runs programs for the benchmark suites, and measures their time and peak memory. It needs Linux, for `taskset` and
// /proc.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ResultSummary } from "../shared/outputs/summary-json.js";

/** Returns the absolute path of a file in the repository. */
export const fromRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The options of one `npm run bench`. */
export interface Bench {
  /** The folder for the inputs, which are generated once and kept, and for the outputs of the latest run. */
  readonly folder: string;
  readonly runs: number;
  /** The factor for the sizes of the logs. The targets are meant for 1. */
  readonly scale: number;
  /** Whether `--only` selects the measurement with this title. Not every suite asks. */
  readonly wants: (what: string) => boolean;
  /** Whether to compare CPU time in place of wall time, which says little on a busy machine. */
  readonly comparesCpuTime: boolean;
  /** An IIS log of one day with the generator's fields, to use in place of the generated one. */
  readonly log: string | undefined;
}

/** The measurements of one process, and its output. */
export interface Run {
  readonly seconds: number;
  readonly cpuSeconds: number;
  /** The peak resident memory, or NaN unless the command was made with `node` below. */
  readonly peakMegabytes: number;
  readonly stdout: string;
}

export interface RunOptions {
  /** The cores to pin the process to, as `taskset` takes them. The default is core 0. */
  readonly cores?: string;
  /** The exit status to expect. The default is 0. */
  readonly status?: number;
  /** The limit on the process's writable memory. Any allocation beyond it fails. */
  readonly capMegabytes?: number;
}

/** Returns the options that pin a process to as many cores as it has threads. */
export const coresOf = (threads: number): RunOptions => ({ cores: `0-${threads - 1}` });

/**
 * Returns the CPU time of all child processes that have ended, from `cutime` and `cstime` (in hundredths) of proc(5).
 */
function cpuSecondsOfChildren(): number {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1)!.split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

/** Runs a command and measures it. Throws if it ends with an unexpected status. */
export function run(command: readonly string[], { cores = "0", status = 0, capMegabytes }: RunOptions = {}): Run {
  if (capMegabytes) {
    // Node does not see this kind of limit, so it is given the heap that it would choose in a container of that size.
    const heap = `NODE_OPTIONS=--max-old-space-size=${capMegabytes / 2}`;
    return run(["prlimit", `--data=${capMegabytes * 1e6}`, "env", heap, ...command], { cores, status });
  }
  // Flush the disk cache first, so that no run pays for writing the files of the one before.
  spawnSync("sync");
  const [start, cpuBefore] = [performance.now(), cpuSecondsOfChildren()];
  const result = spawnSync("taskset", ["--cpu-list", cores, ...command], { encoding: "utf8", maxBuffer: Infinity });
  const seconds = (performance.now() - start) / 1000;
  if (result.status !== status) {
    const ending = result.error ?? result.signal ?? result.status;
    throw new Error(`${command.join(" ")} ended with ${ending}\n${result.stderr}`);
  }
  const peakKilobytes = Number(/^VmHWM:\s*(\d+)/m.exec(result.stderr)?.[1]);
  const cpuSeconds = cpuSecondsOfChildren() - cpuBefore;
  return { seconds, cpuSeconds, peakMegabytes: (peakKilobytes * 1024) / 1e6, stdout: result.stdout };
}

const PEAK_MEMORY = fromRoot("bench/peak-memory.cjs");

/** Returns a command line that runs Node with these arguments, and reports its peak memory at exit. */
export const node = (...args: string[]): string[] => [process.execPath, "--require", PEAK_MEMORY, ...args];

/** Creates or empties a subfolder of the benchmark's folder, and returns its path. */
export function emptyFolder({ folder }: Bench, name: string): string {
  const path = join(folder, name);
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path, { recursive: true });
  return path;
}

/** A measured run of `logsluice analyze`, with its results folder and summary.json. */
export interface Analysis extends Run {
  readonly out: string;
  readonly summary: ResultSummary;
}

/** Runs the built `logsluice analyze` into an empty results folder, and measures it. */
export function analyze(bench: Bench, args: readonly string[], options?: RunOptions): Analysis {
  const out = emptyFolder(bench, "results");
  const result = run(node(fromRoot("dist/cli/main.js"), "analyze", ...args, "--out", out), options);
  return { ...result, out, summary: JSON.parse(readFileSync(join(out, "summary.json"), "utf8")) as ResultSummary };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/**
 * Runs the jobs in alternation, so that a slow spell of the machine affects all alike. Returns each job's first result,
 * with its median time and its highest peak memory.
 */
export function sideBySide<Name extends string, Result extends Run>(
  { runs, comparesCpuTime }: Bench,
  jobs: Record<Name, () => Result>,
): Record<Name, Result> {
  const entries = Object.entries<() => Result>(jobs);
  const rounds = Array.from({ length: runs }, () =>
    entries.map(([name, job]) => {
      const result = job();
      console.error(`  ${name}: ${result.seconds.toFixed(2)} s, ${result.cpuSeconds.toFixed(2)} s of CPU`);
      return comparesCpuTime ? { ...result, seconds: result.cpuSeconds } : result;
    }),
  );
  const medians = entries.map(([name], index) => {
    const results = rounds.map((round) => round[index]!);
    const peakMegabytes = Math.max(...results.map((result) => result.peakMegabytes));
    return [name, { ...results[0]!, seconds: median(results.map(({ seconds }) => seconds)), peakMegabytes }];
  });
  return Object.fromEntries(medians) as Record<Name, Result>;
}
