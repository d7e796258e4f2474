// Preloaded into a measured process. `resourceUsage().maxRSS` would include the memory of the parent that forked it.
const { readFileSync, writeSync } = process.getBuiltinModule("node:fs");

if (process.getBuiltinModule("node:worker_threads").isMainThread) {
  process.on("exit", () => writeSync(2, `\n${/VmHWM.*/.exec(readFileSync("/proc/self/status", "utf8"))}\n`));
}
