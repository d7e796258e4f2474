// The one build: generated/ holds what the source imports, dist/ what runs and ships.
import { mkdir, rm, writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { buildCli } from "./build/cli.js";
import { buildFunctionPackage } from "./build/function-package.js";
import { buildInfra } from "./build/infra.js";
import { buildLibrary } from "./build/library.js";
import { buildReportAssets } from "./build/report-assets.js";
import { buildTypes } from "./build/types.js";
import { buildKernels, buildZstd } from "./build/wasm.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
for (const folder of ["dist", "generated"]) {
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder);
}

await Promise.all([buildKernels(), buildZstd(), buildReportAssets()]);
await Promise.all([buildFunctionPackage(), buildInfra(), buildCli(), buildLibrary(), buildTypes()]);
await writeFile("generated/built", "");
