import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const folders = [];

/** Creates an empty folder that lasts until the last test of the current file has ended. */
export function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-test-"));
  folders.push(folder);
  return folder;
}

export function removeTemporaryFolders() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}
