// Users' format modules: from a source file to one bundle, which runs the same locally and on Azure.
import { resolve } from "node:path";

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
