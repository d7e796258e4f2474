// Timing whole processes. It needs Linux, for `taskset` and for the peak memory in /proc.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ResultSummary } from "../shared/outputs/summary-json.js";

export const fromRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

export interface Bench {
  /** Holds the inputs, which are made once and kept, and the outputs of the latest run. */
  readonly folder: string;
  readonly runs: number;
  /** Multiplies the sizes of the logs. The targets are meant for 1. */
  readonly scale: number;
  /** Whether to take the measurement with this title, in the suites `speed`, `scaling` and `limits`. */
  readonly wants: (what: string) => boolean;
  /** For a busy machine, where the time on the clock says little. */
  readonly comparesCpuTime: boolean;
  /** An IIS log of one day with the generator's fields, to use in place of the generated one. */
  readonly log: string | undefined;
}

export interface Run {
  readonly seconds: number;
  readonly cpuSeconds: number;
  /** NaN for a program other than Node. */
  readonly peakMegabytes: number;
  readonly stdout: string;
}

export interface RunOptions {
  /** As `taskset` takes them. */
  readonly cores?: string;
  readonly status?: number;
  /** The most memory that the process may write to. Any request beyond it fails. */
  readonly capMegabytes?: number;
}

export const coresOf = (threads: number): RunOptions => ({ cores: `0-${threads - 1}` });

/** Of all the child processes that have ended: `cutime` and `cstime` in proc(5), which count hundredths. */
function cpuSecondsOfChildren(): number {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1)!.split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

export function run(command: readonly string[], { cores = "0", status = 0, capMegabytes }: RunOptions = {}): Run {
  if (capMegabytes) {
    // Node does not see this kind of limit, so it is given the heap that it would choose in a container of that size.
    const heap = `NODE_OPTIONS=--max-old-space-size=${capMegabytes / 2}`;
    return run(["prlimit", `--data=${capMegabytes * 1e6}`, "env", heap, ...command], { cores, status });
  }
  // So that no run pays for writing back the files of the one before.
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

export const node = (...args: string[]): string[] => [process.execPath, "--require", PEAK_MEMORY, ...args];

export function emptyFolder({ folder }: Bench, name: string): string {
  const path = join(folder, name);
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path, { recursive: true });
  return path;
}

export interface Analysis extends Run {
  readonly out: string;
  readonly summary: ResultSummary;
}

export function analyze(bench: Bench, args: readonly string[], options?: RunOptions): Analysis {
  const out = emptyFolder(bench, "results");
  const result = run(node(fromRoot("dist/cli/main.js"), "analyze", ...args, "--out", out), options);
  return { ...result, out, summary: JSON.parse(readFileSync(join(out, "summary.json"), "utf8")) as ResultSummary };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** Runs the jobs in turns, so that a slow spell of the machine falls on all alike, and gives each one's median run. */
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
