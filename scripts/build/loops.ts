// A build step that translates the files named *.loops.ts into AssemblyScript, which wasm.ts then compiles into one
// WebAssembly module. docs/hot-path.md says which part of TypeScript those files may use.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { glob } from "tinyglobby";

const FOLDER = "generated/loops";
const IMPORT = /^import (?:type )?\{([^}]*)\} from "(.*)";\n/gm;
/** The names that typed-arrays.as.ts defines in place of JavaScript's own and of base/int.ts. */
const BUILT_INS = "int, toInt, Number, Math, Uint8Array, Uint16Array, Int32Array, Float64Array, DataView";

interface LoopsFile {
  readonly path: string;
  /** The names of the exported functions. */
  readonly functions: readonly string[];
}

/** Writes the translations to generated/loops, and returns the path of a module that exports all their functions. */
export async function translateLoops(): Promise<string> {
  await mkdir(FOLDER, { recursive: true });
  const files: LoopsFile[] = [];
  let index = "";
  for (const path of (await glob("shared/**/*.loops.ts")).sort()) {
    const source = await readFile(path, "utf8");
    const name = basename(path, ".loops.ts");
    await writeFile(`${FOLDER}/${name}.as.ts`, await translate(source, path));
    const functions = Array.from(source.matchAll(/^export function (\w+)/gm), (match) => match[1]!);
    files.push({ path, functions });
    index += `export { ${functions.join(", ")} } from "./${name}.as";\n`;
  }
  checkNamesAreUnique(files);
  await writeFile(`${FOLDER}/index.as.ts`, index);
  return `${FOLDER}/index.as.ts`;
}

/**
 * Throws if two files export functions of one name, or have one file name. Compiled loops are called by name alone, so
 * a call could otherwise run the wrong function.
 */
export function checkNamesAreUnique(files: readonly LoopsFile[]): void {
  const pathByClaim = new Map<string, string>();
  for (const { path, functions } of files) {
    const claims = [
      `have the file name ${basename(path)}`,
      ...functions.map((name) => `export a function named ${name}`),
    ];
    for (const claim of claims) {
      const earlier = pathByClaim.get(claim);
      if (earlier) throw new Error(`${earlier} and ${path} both ${claim}. Rename one: they become one module.`);
      pathByClaim.set(claim, path);
    }
  }
}

/** Returns a file's source as AssemblyScript. Each imported constant is replaced by a declaration with its value. */
async function translate(source: string, path: string): Promise<string> {
  const lines = [`import { ${BUILT_INS} } from "../../shared/rows/assembly/typed-arrays.as";`];
  for (const [, names, from] of source.matchAll(IMPORT)) {
    if (from!.endsWith("/int.js")) continue;
    const constants = (await import(pathToFileURL(resolve(dirname(path), from!)).href)) as Record<string, number>;
    for (const name of names!.match(/\w+/g)!) lines.push(`const ${name} = ${constants[name]};`);
  }
  // In AssemblyScript an array's item is never undefined, and a missing array is null.
  const code = source.replace(IMPORT, "").replaceAll("]!", "]").replaceAll(" | undefined", " | null");
  return [...lines, code].join("\n");
}
