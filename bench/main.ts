// npm run bench [-- SUITE… --runs N --log FILE --folder DIR]. docs/performance.md has the method.
import { mkdirSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { type Measurement, markdownRow } from "./measurement.js";
import type { Bench } from "./measure.js";
import { azurite } from "./suites/azurite.js";
import { limits } from "./suites/limits.js";
import { scaling } from "./suites/scaling.js";
import { speed } from "./suites/speed.js";
import { startup } from "./suites/startup.js";
import { storage } from "./suites/storage.js";

type Suite = (bench: Bench) => AsyncIterable<Measurement>;

const SUITES = new Map<string, Suite>(Object.entries({ speed, scaling, limits, startup, storage, azurite }));

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "3" },
    log: { type: "string" },
    folder: { type: "string", default: join(tmpdir(), "logsluice-bench") },
  },
});
const workingFolder = process.env.INIT_CWD ?? ".";
const bench: Bench = {
  folder: resolve(workingFolder, values.folder),
  runs: Number(values.runs),
  log: values.log && resolve(workingFolder, values.log),
};
if (!positionals.every((name) => SUITES.has(name)) || !(Number.isInteger(bench.runs) && bench.runs > 0)) {
  console.error(`Usage: npm run bench -- [${[...SUITES.keys()].join("|")}]… [--runs N] [--log FILE] [--folder DIR]`);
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
