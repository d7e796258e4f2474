// Checks and loads the options that say how to read logs, for `analyze`, `reprocess` and `npm start`. The options go
// through four forms: `ReadingFlags` as the user gave them, `ReadingOptions` once they are checked and have their
// defaults, `BundledOptions` that can be sent to a worker thread, and `LoadedOptions` that the pipeline uses.
import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type { Pipeline } from "../../shared/pipeline/context.js";
import { resolveSettings, SettingError, type Settings } from "../../shared/base/settings.js";
import type { GeoDatabase } from "../../shared/summary/columns/countries.js";
import { UsageError } from "../errors.js";

/** The values of the flags that `addReadingFlags` in cli/commands/arguments.ts declares. */
export type ReadingFlags = Partial<Settings> & { readonly formatModule?: string; readonly geoDatabase?: string };

/** The checked options, with defaults filled in. A results folder stores those of its last run. */
export interface ReadingOptions {
  readonly settings: Settings;
  /** The absolute path of a module with the user's own log formats. */
  readonly formatModule?: string | undefined;
  /** The absolute path of an .mmdb file, which gives the countries of client addresses. */
  readonly geoDatabase?: string | undefined;
}

/** The options as plain data that can be sent to a worker thread. */
export interface BundledOptions {
  readonly settings: Settings;
  /** The user's format module as bundled JavaScript, with its path as the label for errors. */
  readonly module?: { readonly code: string; readonly label: string };
  /** The path of the .mmdb file. Each thread reads the file itself, since it may be too large to send. */
  readonly geoDatabase?: string | undefined;
}

type LoadedOptions = Pick<Pipeline, "settings" | "formats" | "formatsChecksum" | "geoDatabase">;

/**
 * Checks the flags, fills in the defaults, and makes paths absolute.
 * @throws UsageError that names the flag, if a value is not allowed.
 */
export function readingOptionsOf({ formatModule, geoDatabase, ...settings }: ReadingFlags): ReadingOptions {
  try {
    return {
      settings: resolveSettings(settings),
      formatModule: formatModule && resolve(formatModule),
      geoDatabase: geoDatabase && resolve(geoDatabase),
    };
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    // A setting's flag is its key in kebab case: minErrorStatus is --min-error-status.
    throw new UsageError(`--${error.key.replace(/[A-Z]/g, "-$&").toLowerCase()} ${error.rule}.`);
  }
}

/**
 * Bundles the user's format module, and loads the options once so that any fault shows before a log is read.
 * @throws if the module does not build, or if the module or the geo database does not load.
 */
export async function bundleOptions({ settings, formatModule, geoDatabase }: ReadingOptions): Promise<BundledOptions> {
  const bundled = {
    settings,
    geoDatabase,
    ...(formatModule !== undefined && { module: await bundleModule(formatModule) }),
  };
  await loadOptions(bundled);
  return bundled;
}

async function bundleModule(path: string): Promise<{ code: string; label: string }> {
  if (!existsSync(path)) throw new UsageError(`There is no format module ${path}.`);
  const { bundleFormatModule } = await import("../../shared/format-module.js");
  return { code: await bundleFormatModule(path), label: path };
}

/** Evaluates the format module and reads the geo database, on the calling thread. */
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
