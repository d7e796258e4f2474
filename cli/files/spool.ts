import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { withPath } from "../../shared/store/files.js";
import { tell } from "../terminal.js";
import type { LogFile } from "./names.js";

/** Copies a pipe to a file that lasts as long as the process, since a source may be read more than once. */
export async function spool(pipe: string): Promise<LogFile> {
  const isStandardInput = pipe === "-" || pipe === "/dev/stdin";
  if (isStandardInput && process.stdin.isTTY) tell("Reading a log from the keyboard. Ctrl-D ends it.");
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

/** An orderly exit waits for a pending read, and a silent pipe never ends one. Status 128 + n stands for signal n. */
function dieBySignal(status: number): void {
  if (status > 128) process.kill(process.pid, status - 128);
}
