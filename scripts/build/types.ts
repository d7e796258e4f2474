// The declarations of the package's entries, and of nothing that they do not refer to.
import { mkdir, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { posix } from "node:path";
import type { Program } from "typescript";

// `import` would first scan the compiler's 9 MB for the names of its exports.
const ts = createRequire(import.meta.url)("typescript") as typeof import("typescript");

export async function buildTypes(): Promise<void> {
  const { config } = ts.readConfigFile("tsconfig.build.json", (path) => ts.sys.readFile(path)) as { config: unknown };
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const host = ts.createCompilerHost(options);
  // Reading other packages' types would take most of the build's time, and exports name theirs in annotations.
  host.fileExists = (path) => !path.includes("node_modules/") && ts.sys.fileExists(path);
  const program = ts.createProgram(fileNames, options, host);

  await writeDeclarations(program, "shared/index.ts", "dist/types");
  await writeDeclarations(program, "infra/index.ts", "dist/types/pulumi");
  // They describe a CommonJS bundle.
  await writeFile("dist/types/pulumi/package.json", '{ "type": "commonjs" }\n');
}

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
    // No caller passes or gets a Buffer, so none should need Node's types.
    await writeFile(path, text.replace(/\bBuffer\b/g, "Uint8Array"));
  }
}
