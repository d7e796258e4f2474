// The built command, typed in a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MAIN = join(ROOT, "dist/cli/main.js");
export const GATEWAY = join(ROOT, "examples/formats/gateway");
export const isWindows = process.platform === "win32";

export const HEADER = "#Fields: date time cs-uri-stem sc-status time-taken\n";

export const rows = (count, uri = "/", status = 200, ms = 10) =>
  `2026-03-14 09:00:00 ${uri} ${status} ${ms}\n`.repeat(count);

export const log = (...args) => HEADER + rows(...args);

/** For tests in which files with the same text stand for different logs. */
export const sandboxByName = (files, env) => sandbox(files, env, ["--identity", "name"]);

export function sandbox(files = {}, env = {}, analyzeFlags = []) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "logsluice-cli-")));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const read = (name) => fs.readFileSync(path(name), "utf8");

  function write(name, contents) {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    fs.writeFileSync(path(name), contents);
  }
  for (const [name, contents] of Object.entries(files)) write(name, contents);

  function launch(args, program = [process.execPath, MAIN]) {
    const child = spawn(program[0], [...program.slice(1), ...args, ...(args[0] === "analyze" ? analyzeFlags : [])], {
      cwd: folder,
      env: { ...process.env, AZURE_STORAGE_CONNECTION_STRING: undefined, ...env },
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name in output) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
    return { child, ended: once(child, "close").then(([status]) => ({ status, ...output })) };
  }

  function pipe(input, ...args) {
    const { child, ended } = launch(args);
    child.stdin.on("error", () => {}).end(input);
    return ended;
  }
  const run = (...args) => pipe("", ...args);
  const statuses = async (from = "out") => JSON.parse((await run("status", "--from", from, "--output", "json")).stdout);

  return {
    path,
    read,
    write,
    launch,
    pipe,
    run,
    statuses,
    analyze: (...args) => run("analyze", ...args, "--out", "out"),
    exists: (name) => fs.existsSync(path(name)),
    summary: (out = "out") => JSON.parse(read(`${out}/summary.json`)),
    /** The number of rows of each source. */
    sources: async (from = "out") => Object.fromEntries((await statuses(from)).map((s) => [s.source, s.rows])),
    /** The contents of every file under a folder. */
    tree: (root, isWanted = (name) => Boolean(name)) =>
      Object.fromEntries(
        fs
          .readdirSync(path(root), { recursive: true, withFileTypes: true })
          .filter((entry) => entry.isFile())
          .map((entry) => relative(path(root), join(entry.parentPath, entry.name)).replaceAll("\\", "/"))
          .filter(isWanted)
          .map((name) => [name, fs.readFileSync(path(`${root}/${name}`), "latin1")]),
      ),
  };
}

/** The report says when it was made. */
export const isComparable = (name) => !name.startsWith(".state/") && name !== "report.html";
