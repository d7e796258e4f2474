// Installs and builds whatever is missing or out of date. Plain JavaScript, since it runs before anything is installed.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const SOURCE_FOLDERS = ["shared", "report", "functions", "cli", "infra", "scripts"];

/** @param {string} path */
const modifiedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @param {string} folder */
const contentsOf = (folder) =>
  modifiedAt(folder) ? readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)) : [];

/** Standard output is kept for the results of the command that follows. @param {string} command */
const run = (command) => execSync(command, { cwd: root, stdio: ["ignore", 2, 2] });

try {
  if (modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json")) {
    run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
  }
  const inputs = ["package.json", "package-lock.json", ...SOURCE_FOLDERS.flatMap(contentsOf)];
  if (inputs.some((input) => modifiedAt(input) > modifiedAt("generated/built"))) run("npm run --silent build");
} catch (error) {
  console.error(`Set-up failed. ${error.message}`);
  process.exit(1);
}
