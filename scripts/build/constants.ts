// A speed fix that the build applies to the bundles of the command line, the library and the function package.
import { readFile, writeFile } from "node:fs/promises";

/**
 * Rewrites a bundle so that the upper-case constants of shared/ are declared with `const` again. esbuild turns a
 * module's `const` into `var`, which V8 must load and check at every use, and that doubles the time of a tight loop.
 * Modules are told apart by the comment with its path that esbuild puts before each.
 */
export async function restoreConstants(bundle: string): Promise<void> {
  const modules = (await readFile(bundle, "utf8")).split(/^(?=\/\/ \S+$)/m);
  const restored = modules.map((code) =>
    code.startsWith("// shared/") ? code.replace(/^var (?=[A-Z][A-Z\d_]+ = )/gm, "const ") : code,
  );
  await writeFile(bundle, restored.join(""));
}
