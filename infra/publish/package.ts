// The zip that gets published: the built function package, and the user's own files if there are any.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join, relative, sep } from "node:path";
import { zipSync } from "fflate";
import { packUserFiles } from "../../shared/packaging/user-files.js";

export interface FunctionPackage {
  readonly zip: Uint8Array;
  readonly sha256: string;
}

/** A zip stores local times, so this is given as local time to get the same bytes in every time zone. */
const FIXED_TIME = new Date(2000, 0, 1, 12);
const UNIX = 3;
const READABLE_FILE = 0o100644 * 0x10000;

/** The same files give the same bytes on any machine at any time, so the checksum changes only with them. */
export async function packFunctions(
  folder: string,
  formatModule?: string,
  geoDatabase?: string,
): Promise<FunctionPackage> {
  if (!existsSync(join(folder, "host.json"))) throw new Error(`${folder} is not built. Run \`npm run build\`.`);

  const files = await packUserFiles({ formatModule, geoDatabase });
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) files.set(relative(folder, path).replaceAll(sep, "/"), await readFile(path));
  }

  const sorted = Object.fromEntries([...files].sort(([a], [b]) => (a < b ? -1 : 1)));
  const zip = zipSync(sorted, { mtime: FIXED_TIME, os: UNIX, attrs: READABLE_FILE });
  return { zip, sha256: createHash("sha256").update(zip).digest("hex") };
}
