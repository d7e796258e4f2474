import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import ts from "typescript";
import typescript from "typescript-eslint";

/** From the bottom up. Code may import its own folder and earlier layers, but no other folder of its own layer. */
const LAYERS = [
  ...["base", "store", "input", "rows", "formats", "summary", "findings", "outputs"].map((name) => [`shared/${name}/`]),
  ...["context", "state/", "upgrades/", "identity/", "ingest/", "notices/", "rollup/", "audit/", "sweep/", ""].map(
    (name) => [`shared/pipeline/${name}`],
  ),
  ["shared/"],
  ["report/", "functions/", "infra/", "cli/"],
  ...["dev/", "scripts/", "bench/", "test/"].map((folder) => [folder]),
];

function placeOf(file) {
  const path = relative(import.meta.dirname, file).replaceAll("\\", "/");
  // These migrations run whenever state is read, so they belong to the layer of the code that reads it.
  const isMigration = path.startsWith("shared/pipeline/upgrades/stored-forms.");
  const folder = isMigration ? "shared/pipeline/state/" : LAYERS.flat().find((prefix) => path.startsWith(prefix));
  return { folder, layer: LAYERS.findIndex((folders) => folders.includes(folder)) };
}

/** Unlike `no-restricted-imports`, it resolves the path, and also sees `import()`. */
const importOrder = (context) => ({
  "Literal.source[value=/^\\./]"(node) {
    const [from, to] = [context.filename, join(dirname(context.filename), node.value)].map(placeOf);
    if (!from.folder || from.folder === to.folder || to.layer < from.layer) return;
    context.report({ node, message: `${from.folder} may not import ${to.folder}. See LAYERS in eslint.config.js.` });
  },
});

/** Returns the source file that a relative import names. */
const resolveImport = (from, path) => join(dirname(from), path).replace(/\.js$/, ".ts");

const importsByFile = new Map();

/** Returns the project's files that a file imports, also for types alone or with `import()`. */
function readImports(file) {
  if (!importsByFile.has(file)) {
    const { importedFiles } = ts.preProcessFile(existsSync(file) ? readFileSync(file, "utf8") : "");
    const paths = importedFiles.map(({ fileName }) => fileName).filter((path) => path.startsWith("."));
    importsByFile.set(
      file,
      paths.map((path) => resolveImport(file, path)),
    );
  }
  return importsByFile.get(file);
}

/** Refuses an import that leads back to the importing file. The usual plugins overlook imports of types. */
const importCycles = (context) => ({
  "Literal.source[value=/^\\./]"(node) {
    const reached = new Set([resolveImport(context.filename, node.value)]);
    for (const file of reached) for (const imported of readImports(file)) reached.add(imported);
    if (reached.has(context.filename)) context.report({ node, message: `${node.value} leads back to this file.` });
  },
});

export default defineConfig(
  { ignores: ["dist", "generated", "results", "analysis"] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node } },
  {
    files: ["**/*.ts"],
    ignores: ["test/**", "**/*.as.ts", "vitest.config.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  // Loops over typed arrays index within bounds that the compiler cannot see.
  { rules: { "@typescript-eslint/no-non-null-assertion": "off", eqeqeq: "error" } },
  // AssemblyScript has 64-bit integers, and no coercion for `==` to apply.
  { files: ["**/*.as.ts"], rules: { eqeqeq: "off", "no-loss-of-precision": "off" } },
  {
    plugins: { layers: { rules: { order: { create: importOrder }, cycles: { create: importCycles } } } },
    rules: { "layers/order": "error", "layers/cycles": "error" },
  },
  {
    files: ["shared/**"],
    rules: { "no-restricted-imports": ["error", { patterns: ["@pulumi/*", "@azure/functions"] }] },
  },
);
