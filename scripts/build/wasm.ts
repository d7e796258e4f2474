// WebAssembly is embedded in generated modules, so that every bundle is a single file.
import { readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

export async function buildKernel(): Promise<void> {
  let wasm: Uint8Array | string = "";
  const flags = "--outFile kernel.wasm -O3 --noAssert --enable simd --runtime stub".split(" ");
  const stderr = asc.createMemoryStream();
  const { error } = await asc.main(["shared/formats/w3c/kernel.as.ts", ...flags], {
    stderr,
    writeFile: (_, contents) => void (wasm = contents),
  });
  if (error) throw new Error(`The kernel does not compile:\n${stderr.toString()}`);
  await writeFile(
    "generated/kernel.ts",
    `export const kernelWasm: string = "${Buffer.from(wasm).toString("base64")}";\n`,
  );
}

/** The package reads its WebAssembly from a file beside it; this gives it the bytes instead. */
export async function buildZstd(): Promise<void> {
  const folder = join(dirname(createRequire(import.meta.url).resolve("@bokuweb/zstd-wasm")), "../esm");
  const wasm = await readFile(join(folder, "zstd.wasm"), "base64");
  const contents = `
    import { Module, waitInitialized } from "./module.js";
    import { compress } from "./simple/compress.js";
    Module.init(Buffer.from("${wasm}", "base64"));
    export const zstd = waitInitialized().then(() => compress);`;
  await build({ stdin: { contents, resolveDir: folder }, bundle: true, format: "esm", outfile: "generated/zstd.js" });
  await writeFile(
    "generated/zstd.d.ts",
    "export const zstd: Promise<(bytes: Uint8Array, level: number) => Uint8Array>;\n",
  );
}
