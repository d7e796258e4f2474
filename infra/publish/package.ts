// The zip that gets published: the built function package, and the user's formats if there are any.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join, relative, sep } from "node:path";
import { zipSync } from "fflate";
import { FORMAT_MODULE_FILE } from "../../shared/base/deployment.js";
import { bundleFormatModule, loadFormatModule } from "../../shared/format-module.js";

export interface FunctionPackage {
  readonly zip: Uint8Array;
  readonly sha256: string;
}

/** A zip stores local times, so this is given as local time to get the same bytes in every time zone. */
const FIXED_TIME = new Date(2000, 0, 1, 12);
const UNIX = 3;
const READABLE_FILE = 0o100644 * 0x10000;

/** The same files give the same bytes on any machine at any time, so the checksum changes only with the code. */
export async function packFunctions(folder: string, formatModule?: string): Promise<FunctionPackage> {
  if (!existsSync(join(folder, "host.json"))) throw new Error(`${folder} is not built. Run \`npm run build\`.`);

  const files = new Map<string, Uint8Array>();
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) files.set(relative(folder, path).replaceAll(sep, "/"), await readFile(path));
  }
  if (formatModule !== undefined) files.set(FORMAT_MODULE_FILE, Buffer.from(await checkedBundle(formatModule)));

  const sorted = Object.fromEntries([...files].sort(([a], [b]) => (a < b ? -1 : 1)));
  const zip = zipSync(sorted, { mtime: FIXED_TIME, os: UNIX, attrs: READABLE_FILE });
  return { zip, sha256: createHash("sha256").update(zip).digest("hex") };
}

async function checkedBundle(file: string): Promise<string> {
  try {
    const code = await bundleFormatModule(file);
    loadFormatModule(code, file);
    return code;
  } catch (error) {
    throw new Error(`The setting formatModule cannot be used. ${(error as Error).message}`, { cause: error });
  }
}
