// How to read logs, in three forms: as the user gave it, bundled for the threads, and loaded for the pipeline.
import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Pipeline } from "../../shared/pipeline/context.js";
import { resolveSettings, SettingError, type Settings } from "../../shared/base/settings.js";
import type { GeoDatabase } from "../../shared/summary/columns/countries.js";
import { UsageError } from "../errors.js";

/** The values of the flags that `addReadingFlags` declares. */
export type ReadingFlags = Partial<Settings> & { readonly formatModule?: string; readonly geoDatabase?: string };

export interface ReadingOptions {
  readonly settings: Settings;
  /** An absolute path, as is `geoDatabase`. */
  readonly formatModule?: string | undefined;
  readonly geoDatabase?: string | undefined;
}

/** Plain data, which every thread can be given. */
export interface BundledOptions {
  readonly settings: Settings;
  readonly module?: { readonly code: string; readonly label: string };
  /** Its path: the file may be too large to send. */
  readonly geoDatabase?: string | undefined;
}

type LoadedOptions = Pick<Pipeline, "settings" | "formats" | "formatsChecksum" | "geoDatabase">;

export function readingOptionsOf({ formatModule, geoDatabase, ...settings }: ReadingFlags): ReadingOptions {
  try {
    return {
      settings: resolveSettings(settings),
      formatModule: formatModule && resolve(formatModule),
      geoDatabase: geoDatabase && resolve(geoDatabase),
    };
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new UsageError(`--${error.key.replace(/[A-Z]/g, "-$&").toLowerCase()} ${error.rule}.`);
  }
}

/** @throws if the format module does not build, or if it or the database does not load. */
export async function bundleOptions({ settings, formatModule, geoDatabase }: ReadingOptions): Promise<BundledOptions> {
  const bundled = { settings, geoDatabase, ...(formatModule !== undefined && { module: await bundle(formatModule) }) };
  await loadOptions(bundled);
  return bundled;
}

async function bundle(path: string): Promise<{ code: string; label: string }> {
  if (!existsSync(path)) throw new UsageError(`There is no format module ${path}.`);
  const { bundleFormatModule } = await import("../../shared/format-module.js");
  return { code: await bundleFormatModule(path), label: path };
}

export async function loadOptions({ settings, module, geoDatabase }: BundledOptions): Promise<LoadedOptions> {
  const loaded = { settings, geoDatabase: geoDatabase === undefined ? undefined : await readGeoDatabase(geoDatabase) };
  if (!module) return loaded;
  const { loadFormatModule } = await import("../../shared/format-module.js");
  const { formats, checksum } = loadFormatModule(module.code, module.label);
  return { ...loaded, formats, formatsChecksum: checksum };
}

async function readGeoDatabase(path: string): Promise<GeoDatabase> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile())
    throw new UsageError(`--geo-database must name an .mmdb file, and there is no file ${JSON.stringify(path)}.`);
  const { loadGeoDatabase } = await import("../../shared/summary/columns/countries.js");
  return loadGeoDatabase(readFileSync(path), path);
}
