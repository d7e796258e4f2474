import { readFile, writeFile } from "node:fs/promises";

/**
 * esbuild turns a module's `const` into `var`, which V8 must load and check at every use. That doubles the time of a
 * tight loop, so our own constants get their keyword back. In a bundle, each module's code follows a line with its path.
 */
export async function restoreConstants(bundle: string): Promise<void> {
  const modules = (await readFile(bundle, "utf8")).split(/^(?=\/\/ \S+$)/m);
  const restored = modules.map((code) =>
    code.startsWith("// shared/") ? code.replace(/^var (?=[A-Z][A-Z\d_]+ = )/gm, "const ") : code,
  );
  await writeFile(bundle, restored.join(""));
}
