// Writes examples/iis and examples/app-insights afresh: npx tsx scripts/make-examples.ts
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { classicPath, classicRecord } from "./examples/classic-export.js";
import { diagnosticPath, diagnosticRecord } from "./examples/diagnostic-export.js";
import { iisLog } from "./examples/iis.js";
import { Random } from "./examples/random.js";
import { DAYS } from "./examples/site.js";
import { sample } from "./examples/telemetry.js";
import { visitsOf } from "./examples/traffic.js";

const examples = new URL("../examples/", import.meta.url);
for (const folder of ["iis", "app-insights"]) rmSync(new URL(folder, examples), { recursive: true, force: true });

function append(path: string, text: string): void {
  const file = new URL(path, examples);
  mkdirSync(new URL(".", file), { recursive: true });
  writeFileSync(file, text, { flag: "a" });
}

const random = new Random(20240229);
for (const date of DAYS) {
  const visits = visitsOf(date, random);
  append(...iisLog(date, visits));
  // The shop moves from continuous export to diagnostic settings after the first day, so nothing is counted twice.
  const [pathOf, recordOf] = date === DAYS[0] ? [classicPath, classicRecord] : [diagnosticPath, diagnosticRecord];
  for (const item of sample(visits, random))
    append(pathOf(item.kind, date), JSON.stringify(recordOf(item, random)) + "\n");
}
