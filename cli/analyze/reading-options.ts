// How to read logs, in three forms: as the user gave it, bundled for the threads, and loaded for the pipeline.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Pipeline } from "../../shared/pipeline/context.js";
import { resolveSettings, SettingError, type Settings } from "../../shared/base/settings.js";
import { UsageError } from "../errors.js";

/** The values of the flags that `addReadingFlags` declares. */
export type ReadingFlags = Partial<Settings> & { readonly formatModule?: string };

export interface ReadingOptions {
  readonly settings: Settings;
  /** An absolute path. */
  readonly formatModule?: string | undefined;
}

/** Plain data, which every thread can be given. */
export interface BundledOptions {
  readonly settings: Settings;
  readonly module?: { readonly code: string; readonly label: string };
}

type LoadedOptions = Pick<Pipeline, "settings" | "formats" | "formatsChecksum">;

export function readingOptionsOf({ formatModule, ...settings }: ReadingFlags): ReadingOptions {
  try {
    return { settings: resolveSettings(settings), formatModule: formatModule && resolve(formatModule) };
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new UsageError(`--${error.key.replace(/[A-Z]/g, "-$&").toLowerCase()} ${error.rule}.`);
  }
}

/** @throws if the format module does not build or load. */
export async function bundleOptions({ settings, formatModule }: ReadingOptions): Promise<BundledOptions> {
  if (formatModule === undefined) return { settings };
  if (!existsSync(formatModule)) throw new UsageError(`There is no format module ${formatModule}.`);
  const { bundleFormatModule } = await import("../../shared/format-module.js");
  const bundled = { settings, module: { code: await bundleFormatModule(formatModule), label: formatModule } };
  await loadOptions(bundled);
  return bundled;
}

export async function loadOptions({ settings, module }: BundledOptions): Promise<LoadedOptions> {
  if (!module) return { settings };
  const { loadFormatModule } = await import("../../shared/format-module.js");
  const { formats, checksum } = loadFormatModule(module.code, module.label);
  return { settings, formats, formatsChecksum: checksum };
}
