import { readdir, readFile, writeFile } from "node:fs/promises";
import { build, type Metafile } from "esbuild";
import { restoreConstants } from "./constants.js";

/** Loaded from `node_modules`: they are large or have native parts. The rest starts faster when bundled. */
const EXTERNAL = ["@azure/*", "@duckdb/*", "esbuild"];
/** Bundled CommonJS code asks for Node's own modules with `require`. */
const REQUIRE =
  'import { createRequire as requireFrom } from "node:module";\nconst require = requireFrom(import.meta.url);';

export function buildLibrary(): Promise<void> {
  return bundleForNode({ index: "shared/index.ts" }, "dist/library");
}

/** Whatever is imported dynamically becomes a file of its own, and costs nothing until it is used. */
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
  await writeFile(`${outdir}/THIRD-PARTY-LICENSES.txt`, await licencesOf(metafile));
}

export async function licencesOf({ inputs }: Metafile): Promise<string> {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map(async (folder) => {
    const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} is bundled, and has no licence file to ship with it.`);
    return `# ${folder.replace(/.*node_modules\//, "")}\n\n${await readFile(`${folder}/${file}`, "utf8")}`;
  });
  return (await Promise.all(notices)).join("\n");
}
