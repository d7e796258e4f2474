// Deletes the generated logs in examples/ and writes them again. Run it with: npx tsx scripts/make-examples.ts
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { exampleFiles } from "./generator/examples.js";
import { serviceFiles } from "./generator/services.js";

const files = [...exampleFiles(), ...serviceFiles()];
const examples = new URL("../examples/", import.meta.url);
for (const folder of ["iis", "app-insights", "farm", "services"])
  rmSync(new URL(folder, examples), { recursive: true, force: true });
for (const [path, text] of files) {
  const file = new URL(path, examples);
  mkdirSync(new URL(".", file), { recursive: true });
  writeFileSync(file, text);
}
