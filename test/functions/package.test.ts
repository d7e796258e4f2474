import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { zipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { BUILT_PACKAGE } from "../../dev/function-package.js";

const files = Object.fromEntries(
  readdirSync(BUILT_PACKAGE).map((name) => [name, readFileSync(join(BUILT_PACKAGE, name))]),
);

test("the package is one bundle with its two manifests, under 10 MB zipped", () => {
  expect(Object.keys(files).sort()).toEqual(["host.json", "index.cjs", "package.json"]);
  expect(zipSync(files).length).toBeLessThan(10_000_000);
});

test("the bundle does not depend on where it was built", () => {
  expect(files["index.cjs"].includes(process.cwd())).toBe(false);
});

test("the bundle loads far from node_modules, and registers its functions with the worker's module", () => {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-package-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(BUILT_PACKAGE, folder, { recursive: true });
  const worker = `
    const Module = require("node:module");
    const original = Module.prototype.require;
    const core = { setProgrammingModel() {}, registerFunction: ({ name }) => console.log(name) };
    Module.prototype.require = function (name) {
      return name === "@azure/functions-core" ? core : original.call(this, name);
    };
    require("./");`;
  const output = execFileSync(process.execPath, ["-e", worker], { cwd: folder, encoding: "utf8" });
  expect(output.trim().split(/\r?\n/)).toEqual(["ingest", "rollup", "sweep"]);
});
