// Packs the zip that is published to Azure: the built function app, and the user's format module and geo database if
// any.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join, relative, sep } from "node:path";
import { zipSync } from "fflate";
import { packUserFiles } from "../../shared/packaging/user-files.js";

/** The zip, with the checksum that tells whether it must be published again. */
export interface FunctionPackage {
  readonly zip: Uint8Array;
  readonly sha256: string;
}

/**
 * The modification time of every file in the zip. Zips store times without a zone, so this is built from local date
 * parts, which gives the same bytes in every zone.
 */
const FIXED_TIME = new Date(2000, 0, 1, 12);
/** The zip format's code for an archive made on Unix. */
const UNIX = 3;
/** The zip attributes of a regular file with the Unix mode 644. */
const READABLE_FILE = 0o100644 * 0x10000;

/**
 * Zips the built app in `folder` with the user's files. The same files give the same bytes on any machine at any time.
 */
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
