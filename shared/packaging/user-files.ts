// Handles the user's own files in the Azure function package: a format module and a GeoIP database. The code that
// builds the package calls `packUserFiles`, and the deployed functions call `loadUserFiles`.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { reasonOf } from "../base/reason.js";
import { bundleFormatModule, loadFormatModule } from "../format-module.js";
import type { Pipeline } from "../pipeline/context.js";
import { loadGeoDatabase } from "../summary/columns/countries.js";

/** The local paths of the user's files. Each key is the name of the setting that gives the path. */
export interface UserFilePaths {
  readonly formatModule?: string | undefined;
  readonly geoDatabase?: string | undefined;
}

/** The parts of the pipeline's context that come from the user's files. */
type Loaded = Pick<Pipeline, "formats" | "formatsChecksum" | "geoDatabase">;

/** Describes how one kind of user file is packed and loaded. */
interface UserFile {
  readonly setting: keyof UserFilePaths;
  readonly nameInPackage: string;
  /** Reads the local file, and returns the bytes that go into the package. */
  read(path: string): Buffer | Promise<Buffer>;
  /**
   * Loads the packed bytes, and throws if they are not valid.
   * @param label The name of the file in error messages.
   */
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

/**
 * Returns the files to add to the package, by name. Each is loaded once, so a faulty file is refused before it ships.
 */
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

/** Loads whichever user files the deployed package contains. */
export function loadUserFiles(packageFolder: string): Loaded {
  const loaded: Loaded = {};
  for (const file of USER_FILES) {
    const path = join(packageFolder, file.nameInPackage);
    if (existsSync(path)) Object.assign(loaded, file.load(readFileSync(path), file.nameInPackage));
  }
  return loaded;
}
