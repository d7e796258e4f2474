// The whole build (`npm run build`). It first writes generated/, which holds modules that the source imports, and then
// dist/, which holds what runs and ships. The steps are in build/.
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
// setup.mjs compares this file's time with the sources' to tell whether the build is up to date.
await writeFile("generated/built", "");
