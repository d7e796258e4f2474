// Runs the benchmark suites, prints their measurements as Markdown tables, and exits with 1 if a target is missed.
// docs/performance.md describes the method.
// Usage: npm run bench [-- SUITE… --runs N --scale N --only TEXT --cpu --log FILE --folder DIR]
import { mkdirSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { type Measurement, markdownRow } from "./measurement.js";
import type { Bench } from "./measure.js";
import { azurite } from "./suites/azurite.js";
import { explain } from "./suites/explain.js";
import { findings } from "./suites/findings.js";
import { limits } from "./suites/limits.js";
import { memory } from "./suites/memory.js";
import { others } from "./suites/others.js";
import { scaling } from "./suites/scaling.js";
import { speed } from "./suites/speed.js";
import { startup } from "./suites/startup.js";
import { storage } from "./suites/storage.js";
import { volume } from "./suites/volume.js";

type Suite = (bench: Bench) => AsyncIterable<Measurement>;

const SUITES = new Map<string, Suite>(
  Object.entries({ speed, scaling, memory, limits, startup, storage, volume, findings, explain, azurite, others }),
);

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "3" },
    scale: { type: "string", default: "1" },
    only: { type: "string", default: "" },
    cpu: { type: "boolean", default: false },
    log: { type: "string" },
    folder: { type: "string", default: join(tmpdir(), "logsluice-bench") },
  },
});
const workingFolder = process.env.INIT_CWD ?? ".";
const bench: Bench = {
  folder: resolve(workingFolder, values.folder),
  runs: Number(values.runs),
  scale: Number(values.scale),
  wants: (what) => what.toLowerCase().includes(values.only.toLowerCase()),
  comparesCpuTime: values.cpu,
  log: values.log && resolve(workingFolder, values.log),
};
const hasSoundNumbers = Number.isInteger(bench.runs) && bench.runs > 0 && bench.scale > 0;
if (!positionals.every((name) => SUITES.has(name)) || !hasSoundNumbers) {
  const options = "[--runs N] [--scale N] [--only TEXT] [--cpu] [--log FILE] [--folder DIR]";
  console.error(`Usage: npm run bench -- [${[...SUITES.keys()].join("|")}]… ${options}`);
  process.exit(2);
}

mkdirSync(bench.folder, { recursive: true });
console.error(`The inputs are kept in ${bench.folder}.`);
console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}, medians of ${bench.runs}`);
for (const name of positionals.length > 0 ? positionals : SUITES.keys()) {
  console.log(`\n## ${name}\n\n| What | Measured | Target |\n| --- | --- | --- |`);
  for await (const measurement of SUITES.get(name)!(bench)) {
    console.log(markdownRow(measurement));
    if (measurement.isMet === false) process.exitCode = 1;
  }
}
