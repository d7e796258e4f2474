import { loadUserFiles } from "../shared/packaging/user-files.js";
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
  // The package is one CommonJS bundle, so `__dirname` is its root.
  return (pipeline = { ...storage, sources, settings: resolveSettings(config.settings), ...loadUserFiles(__dirname) });
}
