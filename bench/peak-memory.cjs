// Prints a process's peak memory to standard error when it exits. measure.ts preloads this file into the processes that
// it measures. The figure comes from /proc, since `resourceUsage().maxRSS` would include the memory of the parent
// process.

const { readFileSync, writeSync } = process.getBuiltinModule("node:fs");

if (process.getBuiltinModule("node:worker_threads").isMainThread) {
  process.on("exit", () => writeSync(2, `\n${/VmHWM.*/.exec(readFileSync("/proc/self/status", "utf8"))}\n`));
}
