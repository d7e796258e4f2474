// Installs the dependencies and builds the project, if either is missing or out of date. npm scripts and `pulumi up`
// run this file first. It is plain JavaScript, since it runs before anything is installed.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const SOURCE_FOLDERS = ["shared", "report", "functions", "cli", "infra", "scripts"];

/**
 * Returns a file's modification time, or 0 if it does not exist.
 * @param {string} path
 */
const modifiedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/**
 * Lists all paths under a folder, which need not exist.
 * @param {string} folder
 */
const listPaths = (folder) =>
  modifiedAt(folder) ? readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)) : [];

/**
 * Runs a command with its output on standard error, since standard output is kept for the command that follows.
 * @param {string} command
 */
const run = (command) => execSync(command, { cwd: root, stdio: ["ignore", 2, 2] });

try {
  if (modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json")) {
    run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
  }
  const inputs = ["package.json", "package-lock.json", ...SOURCE_FOLDERS.flatMap(listPaths)];
  if (inputs.some((input) => modifiedAt(input) > modifiedAt("generated/built"))) run("npm run --silent build");
} catch (error) {
  console.error(`Set-up failed. ${error.message}`);
  process.exit(1);
}
