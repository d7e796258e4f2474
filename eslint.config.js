import { dirname, join, relative } from "node:path";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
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
  { plugins: { layers: { rules: { order: { create: importOrder } } } }, rules: { "layers/order": "error" } },
  {
    files: ["shared/**"],
    rules: { "no-restricted-imports": ["error", { patterns: ["@pulumi/*", "@azure/functions"] }] },
  },
);
