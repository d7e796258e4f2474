// Runs before each file of `npm test`, and keeps the files that share a worker process from affecting each other.
//
// A module is loaded once for all the files of a worker. So a support module must not call `afterAll` or another hook
// as it loads, and a test must undo any change that it makes to a module or to `process`.
import { readFileSync } from "node:fs";
import { afterAll, expect, vi } from "vitest";

// A mock has no effect on modules that are loaded already, and stays in those that were loaded with it.
const replacesModules = /\bvi\.(mock|doMock|resetModules)\(/.test(readFileSync(expect.getState().testPath, "utf8"));
if (replacesModules) vi.resetModules();

// Imported after the reset, so that this is the instance which the test file gets.
const { removeTemporaryFolders } = await import("./temporary-folders.js");

afterAll(() => {
  removeTemporaryFolders();
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  if (replacesModules) vi.resetModules();
});
