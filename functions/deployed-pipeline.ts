import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FORMAT_MODULE_FILE } from "../shared/base/deployment.js";
import { loadFormatModule } from "../shared/format-module.js";
import type { Pipeline } from "../shared/pipeline/context.js";
import { resolveSettings } from "../shared/base/settings.js";
import { BlobSources } from "../shared/store/azure/sources.js";
import { type AzureStorage, openStorage } from "../shared/store/azure/storage.js";
import { configOf, connectionOf } from "./app-settings.js";

type DeployedPipeline = Pipeline & AzureStorage & { readonly sources: BlobSources };

let pipeline: DeployedPipeline | undefined;

/** Built at the first invocation, where Azure logs an error. After an error at start-up it just lists no functions. */
export function deployedPipeline(): DeployedPipeline {
  if (pipeline) return pipeline;
  const config = configOf(process.env);
  const storage = openStorage(connectionOf(process.env), config.rollupDelaySeconds);
  const sources = new BlobSources(storage, config);
  return (pipeline = { ...storage, sources, settings: resolveSettings(config.settings), ...packagedFormats() });
}

function packagedFormats(): Pick<Pipeline, "formats" | "formatsChecksum"> {
  // The package is one CommonJS bundle, so this is its root.
  const path = join(__dirname, FORMAT_MODULE_FILE);
  if (!existsSync(path)) return {};
  const { formats, checksum } = loadFormatModule(readFileSync(path, "utf8"), FORMAT_MODULE_FILE);
  return { formats, formatsChecksum: checksum };
}
