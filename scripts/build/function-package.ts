import { copyFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const FOLDER = "dist/function";

/** The package that Azure and `npm start` both run. The same sources give the same bytes. */
export async function buildFunctionPackage(): Promise<void> {
  await build({
    entryPoints: ["functions/index.ts"],
    outfile: `${FOLDER}/index.cjs`,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    // The worker supplies the first. The second only builds format modules, which arrive here already built.
    external: ["@azure/functions-core", "esbuild"],
    supported: { "dynamic-import": false },
    // The storage SDK reads `import.meta.url`, which CommonJS lacks. A banner must repeat the directive that it displaces.
    define: { "import.meta.url": "bundleUrl" },
    banner: { js: '"use strict";\nconst bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
    // Names and lines stay, for the sake of stack traces.
    minifySyntax: true,
    logLevel: "warning",
  });
  await copyFile("functions/host.json", `${FOLDER}/host.json`);
  const manifest = { name: "logsluice-functions", private: true, main: "index.cjs" };
  await writeFile(`${FOLDER}/package.json`, `${JSON.stringify(manifest, undefined, 2)}\n`);
}
