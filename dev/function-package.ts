// Prepares the folder with the built function app that the local host (host.ts) runs.
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { packUserFiles, type UserFilePaths } from "../shared/packaging/user-files.js";

/** The folder into which `npm run build` writes the function app. */
export const BUILT_PACKAGE = fileURLToPath(new URL("../dist/function", import.meta.url));

/** A folder with the function app. `discard` deletes the folder if it is a temporary copy. */
export interface FunctionPackage {
  readonly folder: string;
  discard(): void;
}

/**
 * Returns the built function app. If the user gave a format module or a geo database, it returns a temporary copy with
 * those files added, as they would be in the zip that is published to Azure.
 */
export async function preparePackage(paths: UserFilePaths): Promise<FunctionPackage> {
  if (!existsSync(BUILT_PACKAGE)) throw new Error("The function package is not built. Run `npm run build`.");
  const files = await packUserFiles(paths);
  if (files.size === 0) return { folder: BUILT_PACKAGE, discard() {} };

  const folder = mkdtempSync(join(tmpdir(), "logsluice-package-"));
  cpSync(BUILT_PACKAGE, folder, { recursive: true });
  for (const [name, bytes] of files) writeFileSync(join(folder, name), bytes);
  return { folder, discard: () => rmSync(folder, { recursive: true, force: true }) };
}
