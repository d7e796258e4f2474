// Builds the pipeline's context (storage, log sources and settings) from the app settings, for all the Azure functions.
import { loadUserFiles } from "../shared/packaging/user-files.js";
import type { Pipeline } from "../shared/pipeline/context.js";
import { resolveSettings } from "../shared/base/settings.js";
import { BlobSources } from "../shared/store/azure/sources.js";
import { type AzureStorage, openStorage } from "../shared/store/azure/storage.js";
import { parseDeploymentConfig, createConnection } from "./app-settings.js";

type DeployedPipeline = Pipeline & AzureStorage & { readonly sources: BlobSources };

let pipeline: DeployedPipeline | undefined;

/**
 * Returns the pipeline's context, which is built on the first call. An error in the settings is thus thrown during an
 * invocation, where Azure logs it. If it were thrown at start-up, Azure would only show an app without functions.
 */
export function deployedPipeline(): DeployedPipeline {
  if (pipeline) return pipeline;
  const config = parseDeploymentConfig(process.env);
  const storage = openStorage(createConnection(process.env), config.rollupDelaySeconds);
  const sources = new BlobSources(storage, config);
  // The package is one CommonJS bundle, so `__dirname` is its root.
  pipeline = { ...storage, sources, settings: resolveSettings(config.settings), ...loadUserFiles(__dirname) };
  return pipeline;
}
