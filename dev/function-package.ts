import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { packUserFiles, type UserFilePaths } from "../shared/packaging/user-files.js";

export const BUILT_PACKAGE = fileURLToPath(new URL("../dist/function", import.meta.url));

export interface FunctionPackage {
  readonly folder: string;
  discard(): void;
}

/** The built package; with files of the user's, a temporary copy that holds them, as the published zip would. */
export async function preparePackage(paths: UserFilePaths): Promise<FunctionPackage> {
  if (!existsSync(BUILT_PACKAGE)) throw new Error("The function package is not built. Run `npm run build`.");
  const files = await packUserFiles(paths);
  if (files.size === 0) return { folder: BUILT_PACKAGE, discard() {} };

  const folder = mkdtempSync(join(tmpdir(), "logsluice-package-"));
  cpSync(BUILT_PACKAGE, folder, { recursive: true });
  for (const [name, bytes] of files) writeFileSync(join(folder, name), bytes);
  return { folder, discard: () => rmSync(folder, { recursive: true, force: true }) };
}
