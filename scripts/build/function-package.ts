// The build step that writes dist/function, the Azure Functions package that both Azure and `npm start` run.
import { copyFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { restoreConstants } from "./constants.js";

const FOLDER = "dist/function";

/** Writes the bundle, host.json and package.json. The same sources always give the same bytes. */
export async function buildFunctionPackage(): Promise<void> {
  await build({
    entryPoints: ["functions/index.ts"],
    outfile: `${FOLDER}/index.cjs`,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    // The Functions worker supplies its core module. esbuild is never called there, since a user's format module is
    // bundled before it is published.
    external: ["@azure/functions-core", "esbuild"],
    supported: { "dynamic-import": false },
    // The storage SDK reads `import.meta.url`, which CommonJS lacks. "use strict" only works as the first line.
    define: { "import.meta.url": "bundleUrl" },
    banner: { js: '"use strict";\nconst bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
    logLevel: "warning",
  });
  await restoreConstants(`${FOLDER}/index.cjs`);
  await copyFile("functions/host.json", `${FOLDER}/host.json`);
  const manifest = { name: "logsluice-functions", private: true, main: "index.cjs" };
  await writeFile(`${FOLDER}/package.json`, `${JSON.stringify(manifest, undefined, 2)}\n`);
}
