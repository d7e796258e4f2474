import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { withPath } from "../../shared/store/files.js";
import { printNote } from "../terminal/terminal.js";
import type { LogFile } from "./names.js";

/** Copies a pipe to a file that lasts as long as the process, since a source may be read more than once. */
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

/** An exit would wait for ever for a read from a silent pipe. So after signal n (status 128 + n), it is sent again. */
function dieBySignal(status: number): void {
  if (status > 128) process.kill(process.pid, status - 128);
}
