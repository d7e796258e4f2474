// The build step that writes dist/types: the type declarations of the package's two entries, and of only those modules
// that the entries' declarations refer to.
import { mkdir, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { posix } from "node:path";
import type { Program } from "typescript";

// TypeScript is loaded with `require`, because `import` would first scan its 9 MB for the names of its exports.
const ts = createRequire(import.meta.url)("typescript") as typeof import("typescript");

export async function buildTypes(): Promise<void> {
  const { config } = ts.readConfigFile("tsconfig.build.json", (path) => ts.sys.readFile(path)) as { config: unknown };
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const host = ts.createCompilerHost(options);
  // Hide node_modules, since reading other packages' types would take most of the build's time. An export whose type
  // comes from a package must therefore have an annotation.
  host.fileExists = (path) => !path.includes("node_modules/") && ts.sys.fileExists(path);
  const program = ts.createProgram(fileNames, options, host);

  await writeDeclarations(program, "shared/index.ts", "dist/types");
  await writeDeclarations(program, "infra/index.ts", "dist/types/pulumi");
  // The Pulumi declarations describe a CommonJS bundle, so their folder must be marked as CommonJS.
  await writeFile("dist/types/pulumi/package.json", '{ "type": "commonjs" }\n');
}

/** Writes the declarations of an entry and of every module that they import. Throws if one has the type `any`. */
async function writeDeclarations(program: Program, entry: string, folder: string): Promise<void> {
  const sources = new Set([entry]);
  for (const source of sources) {
    let text = "";
    program.emit(program.getSourceFile(source), (_, declarations) => (text = declarations));
    if (!text || /[:<=|] ?any\b/.test(text.replace(/\/\*.*?\*\//gs, ""))) {
      throw new Error(`An export of ${source} needs a type annotation, for the sake of its declaration.`);
    }
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith(".")) sources.add(posix.join(posix.dirname(source), fileName.replace(/\.js$/, ".ts")));
    }
    const path = posix.join(folder, source.replace(/\.ts$/, ".d.ts"));
    await mkdir(posix.dirname(path), { recursive: true });
    // No public function takes or returns a Buffer, so replace that type to spare users the need for Node's types.
    await writeFile(path, text.replace(/\bBuffer\b/g, "Uint8Array"));
  }
}
