// The build step that bundles the Pulumi code.
import { writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { readLicences } from "./library.js";

/**
 * Bundles the component that `logsluice/pulumi` exports, and the program that infra/main.js starts. Both are CommonJS,
 * because every kind of Pulumi project can load that, and because it loads only the Azure resources in use.
 */
export async function buildInfra(): Promise<void> {
  const { metafile } = await build({
    entryPoints: { "dist/pulumi": "infra/index.ts", "generated/stack": "infra/stack.ts" },
    outdir: ".",
    outExtension: { ".js": ".cjs" },
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    external: ["@pulumi/*", "esbuild"],
    define: { "import.meta.url": "importMetaUrl" },
    banner: { js: '"use strict";\nconst importMetaUrl = require("node:url").pathToFileURL(__filename).href;' },
    metafile: true,
    logLevel: "warning",
  });
  await writeFile("dist/pulumi.THIRD-PARTY-LICENSES.txt", await readLicences(metafile));
}
