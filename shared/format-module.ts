// Bundles and loads a format module: a user's source file that exports log formats made with `defineFormat`. The CLI
// and the functions on Azure load the same bundle, so the module behaves the same in both.
import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import type { Format } from "./formats/format.js";
import * as library from "./index.js";

/** Bundles a TypeScript or JavaScript module, with all that it imports, into CommonJS text. */
export async function bundleFormatModule(file: string): Promise<string> {
  const { build } = await import("esbuild");
  const path = resolve(file);
  try {
    const { outputFiles } = await build({
      entryPoints: [path],
      // Paths in the bundle's comments must not depend on where the command runs.
      absWorkingDir: resolve(path, ".."),
      bundle: true,
      write: false,
      platform: "node",
      target: "node20",
      format: "cjs",
      external: ["logsluice"],
      logLevel: "silent",
    });
    return outputFiles[0]!.text;
  } catch (cause) {
    const [first] = (cause as { errors?: import("esbuild").Message[] }).errors ?? [];
    const place = first?.location ? ` (${first.location.file}, line ${first.location.line})` : "";
    throw new Error(`The format module ${file} does not build: ${first?.text ?? String(cause)}${place}`, { cause });
  }
}

/**
 * Runs a bundle, and returns the formats that it exports and a checksum of its code. When the bundle imports
 * `logsluice`, it gets the running copy of this library.
 * @param label The name of the module in error messages.
 */
export function loadFormatModule(code: string, label: string): { formats: Format[]; checksum: string } {
  const module = { exports: {} as Record<string, unknown> };
  // The bundle contains all its imports except Node's built-in modules, so any base path will do for `require`.
  const requireBuiltIn = createRequire(process.execPath);
  const require = (name: string): unknown => (name === "logsluice" ? library : requireBuiltIn(name));
  try {
    const run = compileFunction(code, ["module", "exports", "require"], { filename: label }) as (
      ...args: unknown[]
    ) => void;
    run(module, module.exports, require);
  } catch (cause) {
    throw new Error(`The format module ${label} does not load: ${String(cause)}`, { cause });
  }
  const exported = isFormat(module.exports)
    ? module.exports
    : (module.exports.default ?? Object.values(module.exports));
  const formats = [exported].flat().filter(isFormat);
  if (formats.length === 0) {
    throw new Error(`The format module ${label} exports no format. End it with: export default defineFormat({ … })`);
  }
  return { formats, checksum: createHash("sha256").update(code).digest("hex") };
}

function isFormat(value: unknown): value is Format {
  return typeof (value as Partial<Format> | null | undefined)?.createReader === "function";
}
