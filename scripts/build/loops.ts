// Turns the files named *.loops.ts into AssemblyScript. CONTRIBUTING.md says which part of TypeScript they may use.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { glob } from "tinyglobby";

const FOLDER = "generated/loops";
const IMPORT = /^import (?:type )?\{([^}]*)\} from "(.*)";\n/gm;
const BUILT_INS = "int, toInt, Number, Math, Uint8Array, Uint16Array, Int32Array, Float64Array, DataView";

/** Returns the path of a module that exports all their functions. */
export async function translateLoops(): Promise<string> {
  await mkdir(FOLDER, { recursive: true });
  const exports = (await glob("shared/**/*.loops.ts")).sort().map(async (path) => {
    const source = await readFile(path, "utf8");
    const name = basename(path, ".loops.ts");
    await writeFile(`${FOLDER}/${name}.as.ts`, await translate(source, path));
    const functions = Array.from(source.matchAll(/^export function (\w+)/gm), (match) => match[1]);
    return `export { ${functions.join(", ")} } from "./${name}.as";\n`;
  });
  await writeFile(`${FOLDER}/index.as.ts`, await Promise.all(exports));
  return `${FOLDER}/index.as.ts`;
}

async function translate(source: string, path: string): Promise<string> {
  const lines = [`import { ${BUILT_INS} } from "../../shared/rows/assembly/typed-arrays.as";`];
  for (const [, names, from] of source.matchAll(IMPORT)) {
    if (from!.endsWith("/int.js")) continue;
    const constants = (await import(pathToFileURL(resolve(dirname(path), from!)).href)) as Record<string, number>;
    for (const name of names!.match(/\w+/g)!) lines.push(`const ${name} = ${constants[name]};`);
  }
  const code = source.replace(IMPORT, "").replaceAll("]!", "]").replaceAll(" | undefined", " | null");
  return [...lines, code].join("\n");
}
