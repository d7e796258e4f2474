import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A user's working folder, and `npm start` typed in it. The set-up step is left out, since `npm test` has run it. */
export function workingFolder(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-start-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }

  function launch(args: string[], { throughNpm = false } = {}) {
    const [command, ...rest] = throughNpm
      ? ["npm", "start", "--prefix", ROOT, "--ignore-scripts", "--no-update-notifier", "--"]
      : [process.execPath, "--import", "tsx", "dev/main.ts"];
    const child = spawn(command!, [...rest, ...args], {
      cwd: throughNpm ? folder : ROOT,
      env: { ...process.env, INIT_CWD: folder },
      // A process group of its own, as a shell gives a command.
      detached: process.platform !== "win32",
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) child[name].on("data", (chunk) => (output[name] += chunk));
    return { child, output, ended: once(child, "close").then(([status]) => ({ status, ...output })) };
  }

  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  return {
    folder,
    read,
    launch,
    start: (...args: string[]) => launch(args).ended,
    summary: (out = "results") => JSON.parse(read(`${out}/summary.json`)),
  };
}
