// The build steps that produce WebAssembly. Each module is embedded as base64 in a file of generated/, so that no
// bundle has to read a .wasm file. docs/hot-path.md describes the modules.
import { execFile } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { translateLoops } from "./loops.js";

const require = createRequire(import.meta.url);

/**
 * The AssemblyScript entry files of each module, as paths under shared/ without `.as.ts`. The formats' scanners are in
 * the module `columns`, because they write to its memory.
 */
const KERNELS = {
  lineHashes: ["pipeline/identity/assembly/line-hashes"],
  columns: [
    "rows/assembly/cells",
    "rows/assembly/text",
    "formats/w3c/scan",
    "formats/access/scan",
    "formats/tables/scan",
    "formats/json/assembly/paths",
    "formats/json/assembly/scan",
  ],
};

/** Compiles those modules and the *.loops.ts files, and writes them all to generated/kernels.ts. */
export async function buildKernels(): Promise<void> {
  const kernels = Object.entries(KERNELS).map(([name, paths]) =>
    compile(
      name,
      paths.map((path) => `shared/${path}.as.ts`),
    ),
  );
  const loops = compile("loops", [await translateLoops()]);
  await writeFile("generated/kernels.ts", await Promise.all([...kernels, loops]));
}

/**
 * Compiles one module, and returns a line of TypeScript that exports it. The compiler runs as a child process, since
 * importing it would bring its own global types into the project.
 */
async function compile(name: string, sources: readonly string[]): Promise<string> {
  const compiler = join(dirname(require.resolve("assemblyscript/package.json")), "bin/asc.js");
  const flags = "-O3 --noAssert --enable simd --runtime stub".split(" ");
  const outFile = `generated/${name}.wasm`;
  await promisify(execFile)(process.execPath, [compiler, ...sources, "--outFile", outFile, ...flags]);
  return `export const ${name}Wasm: string = "${await readFile(outFile, "base64")}";\n`;
}

/**
 * Bundles `@foxglove/wasm-zstd` with its WebAssembly into generated/zstd.js. The package's public entry reads the
 * WebAssembly from a file, so this uses its inner module, which can be handed the bytes. That is why package.json pins
 * its version. Other builds of zstd took 1.5 to 6 times as long.
 */
export async function buildZstd(): Promise<void> {
  const folder = dirname(require.resolve("@foxglove/wasm-zstd"));
  const wasm = await readFile(join(folder, "wasm-zstd.wasm"), "base64");
  const contents = `
    import createModule from "./wasm-zstd.js";
    export const zstd = createModule({ wasmBinary: Buffer.from("${wasm}", "base64"), printErr() {} });`;
  await build({
    stdin: { contents, resolveDir: folder },
    bundle: true,
    format: "esm",
    // Disable the package's code for Node, which only reads files and needs CommonJS.
    define: { process: "undefined", __filename: "undefined" },
    loader: { ".wasm": "empty" },
    alias: { fs: join(folder, "wasm-zstd.wasm"), path: join(folder, "wasm-zstd.wasm") },
    outfile: "generated/zstd.js",
  });
  await writeFile("generated/zstd.d.ts", "export const zstd: Promise<unknown>;\n");
}
