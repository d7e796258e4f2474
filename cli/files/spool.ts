// Saves input from a pipe or standard input to a temporary file, since the pipeline may read a log more than once.
import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { withPath } from "../../shared/store/files.js";
import { printNote } from "../terminal/terminal.js";
import type { LogFile } from "./names.js";

/**
 * Copies a pipe to a file that is deleted when the process exits. The result's `name` is made from a hash of the
 * contents.
 */
export async function spool(pipe: string): Promise<LogFile> {
  const isStandardInput = pipe === "-" || pipe === "/dev/stdin";
  if (isStandardInput && process.stdin.isTTY) printNote("Reading a log from the keyboard. Ctrl-D ends it.");
  const folder = mkdtempSync(join(tmpdir(), "logsluice-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));

  const path = join(folder, "spool");
  const hash = createHash("sha256");
  if (!isStandardInput) process.once("exit", dieBySignal);
  await pipeline(
    isStandardInput ? process.stdin : createReadStream(pipe),
    async function* (chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        hash.update(chunk);
        yield chunk;
      }
    },
    createWriteStream(path).on("error", (error) => withPath(error, path)),
  ).finally(() => process.off("exit", dieBySignal));
  return { path, name: `stdin-${hash.digest("hex").slice(0, 16)}`, isSpooled: true };
}

/**
 * An `exit` handler that sends the process the signal that made it exit (status 128 + n for signal n). A normal exit
 * waits for pending file reads, so it would hang if the pipe's writer sends nothing.
 */
function dieBySignal(status: number): void {
  if (status > 128) process.kill(process.pid, status - 128);
}
