import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { FORMAT_MODULE_FILE } from "../shared/base/deployment.js";
import { bundleFormatModule, loadFormatModule } from "../shared/format-module.js";

export const BUILT_PACKAGE = fileURLToPath(new URL("../dist/function", import.meta.url));

export interface FunctionPackage {
  readonly folder: string;
  discard(): void;
}

/** The built package; with a format module, a temporary copy that holds it, as the published zip would. */
export async function preparePackage(formatModule: string | undefined): Promise<FunctionPackage> {
  if (!existsSync(BUILT_PACKAGE)) throw new Error("The function package is not built. Run `npm run build`.");
  if (formatModule === undefined) return { folder: BUILT_PACKAGE, discard() {} };

  const code = await bundleFormatModule(formatModule);
  // A faulty module is refused now, and not once for every source.
  loadFormatModule(code, formatModule);
  const folder = mkdtempSync(join(tmpdir(), "logsluice-package-"));
  cpSync(BUILT_PACKAGE, folder, { recursive: true });
  writeFileSync(join(folder, FORMAT_MODULE_FILE), code);
  return { folder, discard: () => rmSync(folder, { recursive: true, force: true }) };
}
