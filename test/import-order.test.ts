import { join } from "node:path";
import { ESLint } from "eslint";
import typescript from "typescript-eslint";
import { expect, test } from "vitest";

const eslint = new ESLint({ cwd: join(import.meta.dirname, "..") });

async function isRefused(folder, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath: `${folder}/example.js` });
  return messages.some(({ ruleId }) => ruleId === "layers/order");
}

test("each folder of shared/ may import those before it, and none after it", async () => {
  const order = ["base", "store", "input", "rows", "formats", "summary", "findings", "outputs", "pipeline"];
  for (const [index, from] of order.entries()) {
    const refused = [];
    for (const to of order) if (await isRefused(`shared/${from}`, `import "../${to}/a.js";`)) refused.push(to);
    expect(refused, from).toEqual(order.slice(index + 1));
  }
});

test.each([
  ["shared/store/azure", 'await import("../../input/a.js");', true],
  ["shared/base", 'export * from "../index.js";', true],
  ["shared/pipeline/state", 'import "../ingest/a.js";', true],
  ["shared/outputs", 'import "../../report/a.js";', true],
  ["shared/outputs", 'import "./report/a.js";', false],
  ["cli/commands", 'import "../../dev/a.js";', true],
  ["cli/commands", 'import "../../infra/a.js";', true],
  ["dev", 'import "../cli/a.js";', false],
])("in %s, %s is refused: %s", async (folder, code, expected) => {
  expect(await isRefused(folder, code)).toBe(expected);
});

test("an import that leads back to its file is refused, even if it is only of a type", async () => {
  // Without type information the file need not be in the project, and the check is quick.
  const untyped = new ESLint({
    cwd: join(import.meta.dirname, ".."),
    overrideConfig: typescript.configs.disableTypeChecked,
  });
  const rulesBroken = async (path) => {
    const code = `export type { Example } from "${path}";`;
    const [{ messages }] = await untyped.lintText(code, { filePath: "shared/pipeline/state/log.ts" });
    return messages.map(({ ruleId }) => ruleId);
  };
  expect(await rulesBroken("./receipt.js")).toEqual(["layers/cycles"]);
  expect(await rulesBroken("./tree.js")).toEqual([]);
});
