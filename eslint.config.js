import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** Imports point down only; see docs/architecture.md. */
const mayNotImport = (files, ...group) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [{ group }] }] },
});
const hosts = ["**/cli/**", "**/infra/**", "**/functions/**", "@pulumi/*", "@azure/functions"];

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
  mayNotImport(["shared/**"], ...hosts),
  mayNotImport(["shared/{store,input,formats,summary,outputs}/**"], ...hosts, "**/pipeline/**"),
);
