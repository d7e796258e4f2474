import { existsSync } from "node:fs";
import type { Pipeline } from "../../shared/pipeline/context.js";
import type { Settings } from "../../shared/settings.js";
import { UsageError } from "../errors.js";

/** How the user asked for logs to be read. */
export interface Recipe {
  readonly settings: Settings;
  /** An absolute path. */
  readonly formatModule?: string | undefined;
}

/** A recipe with its module bundled: plain data, which every thread can be given. */
export interface Reading {
  readonly settings: Settings;
  readonly module?: { readonly code: string; readonly label: string };
}

type ReadingParts = Pick<Pipeline, "settings" | "formats" | "formatsChecksum">;

/** @throws if the format module does not build or load. */
export async function prepareReading({ settings, formatModule }: Recipe): Promise<Reading> {
  if (formatModule === undefined) return { settings };
  if (!existsSync(formatModule)) throw new UsageError(`There is no format module ${formatModule}.`);
  const { bundleFormatModule } = await import("../../shared/format-module.js");
  const reading = { settings, module: { code: await bundleFormatModule(formatModule), label: formatModule } };
  await loadReading(reading);
  return reading;
}

export async function loadReading({ settings, module }: Reading): Promise<ReadingParts> {
  if (!module) return { settings };
  const { loadFormatModule } = await import("../../shared/format-module.js");
  const { formats, checksum } = loadFormatModule(module.code, module.label);
  return { settings, formats, formatsChecksum: checksum };
}
