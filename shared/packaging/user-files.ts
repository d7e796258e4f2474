// The user's own files that travel in the function package: how they get in, and how the functions load them.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { reasonOf } from "../base/reason.js";
import { bundleFormatModule, loadFormatModule } from "../format-module.js";
import type { Pipeline } from "../pipeline/context.js";
import { loadGeoDatabase } from "../summary/columns/countries.js";

/** Their paths, under the names of their settings. */
export interface UserFilePaths {
  readonly formatModule?: string | undefined;
  readonly geoDatabase?: string | undefined;
}

type Loaded = Pick<Pipeline, "formats" | "formatsChecksum" | "geoDatabase">;

interface UserFile {
  readonly setting: keyof UserFilePaths;
  readonly nameInPackage: string;
  read(path: string): Buffer | Promise<Buffer>;
  /** @param label Names the file in messages. */
  load(bytes: Buffer, label: string): Loaded;
}

const USER_FILES: readonly UserFile[] = [
  {
    setting: "formatModule",
    nameInPackage: "formats.cjs",
    read: async (path) => Buffer.from(await bundleFormatModule(path)),
    load(bytes, label) {
      const { formats, checksum } = loadFormatModule(bytes.toString(), label);
      return { formats, formatsChecksum: checksum };
    },
  },
  {
    setting: "geoDatabase",
    nameInPackage: "countries.mmdb",
    read: (path) => readFileSync(path),
    load: (bytes, label) => ({ geoDatabase: loadGeoDatabase(bytes, label) }),
  },
];

/** The files to add to the package, by name. Each is loaded once, so that a faulty one is refused before it ships. */
export async function packUserFiles(paths: UserFilePaths): Promise<Map<string, Uint8Array>> {
  const files = new Map<string, Uint8Array>();
  for (const file of USER_FILES) {
    const path = paths[file.setting];
    if (path === undefined) continue;
    try {
      const bytes = await file.read(path);
      file.load(bytes, path);
      files.set(file.nameInPackage, bytes);
    } catch (cause) {
      throw new Error(`The setting ${file.setting} cannot be used. ${reasonOf(cause)}`, { cause });
    }
  }
  return files;
}

export function loadUserFiles(packageFolder: string): Loaded {
  const loaded: Loaded = {};
  for (const file of USER_FILES) {
    const path = join(packageFolder, file.nameInPackage);
    if (existsSync(path)) Object.assign(loaded, file.load(readFileSync(path), file.nameInPackage));
  }
  return loaded;
}
