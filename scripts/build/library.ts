// The build step that bundles the library into dist/library, and the bundling helpers that other steps share.
import { readdir, readFile, writeFile } from "node:fs/promises";
import { build, type Metafile } from "esbuild";
import { restoreConstants } from "./constants.js";

/**
 * The packages that are not bundled, because they are large or have native parts. The rest start faster when bundled.
 */
const EXTERNAL = ["@azure/*", "@duckdb/*", "esbuild"];
/** A banner that defines `require` in an ES module. Bundled CommonJS code loads Node's own modules with it. */
const REQUIRE =
  'import { createRequire as requireFrom } from "node:module";\nconst require = requireFrom(import.meta.url);';

export function buildLibrary(): Promise<void> {
  return bundleForNode({ index: "shared/index.ts" }, "dist/library");
}

/**
 * Bundles entry points as ES modules, and writes the licences of the bundled packages beside them. A module that is
 * imported dynamically becomes a file of its own, and costs nothing until it is used.
 */
export async function bundleForNode(entryPoints: Record<string, string>, outdir: string): Promise<void> {
  const { metafile } = await build({
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    platform: "node",
    target: "node20",
    format: "esm",
    external: EXTERNAL,
    banner: { js: REQUIRE },
    metafile: true,
    logLevel: "warning",
  });
  await Promise.all(Object.keys(metafile.outputs).map(restoreConstants));
  await writeFile(`${outdir}/THIRD-PARTY-LICENSES.txt`, await readLicences(metafile));
}

/** Returns the licence texts of all packages in a bundle. Throws if a package has no licence file. */
export async function readLicences({ inputs }: Metafile): Promise<string> {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map(async (folder) => {
    const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} is bundled, and has no licence file to ship with it.`);
    return `# ${folder.replace(/.*node_modules\//, "")}\n\n${await readFile(`${folder}/${file}`, "utf8")}`;
  });
  return (await Promise.all(notices)).join("\n");
}
