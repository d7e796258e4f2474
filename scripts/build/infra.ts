import { writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { licencesOf } from "./library.js";

/**
 * Bundles the component that `logsluice/pulumi` exports, and the program that infra/main.js starts. They are CommonJS,
 * which every kind of Pulumi project can load, and with which only the Azure resources in use are loaded.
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
  await writeFile("dist/pulumi.THIRD-PARTY-LICENSES.txt", await licencesOf(metafile));
}
