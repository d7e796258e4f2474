// Reads and checks the function app's settings (its environment variables), which infra/function-app.ts sets.
import { ManagedIdentityCredential } from "@azure/identity";
import * as z from "zod/mini";
import { CONFIG_SETTING, type DeploymentConfig, STORAGE_CONNECTION } from "../shared/base/deployment.js";
import type { Connection } from "../shared/store/azure/storage.js";

type AppSettings = Readonly<Record<string, string | undefined>>;

const optionalText = z.optional(z.string());
const configSchema = z.object({
  account: z.string(),
  watch: z.array(
    z.object({ account: z.string(), blobEndpoint: optionalText, container: z.string(), prefix: optionalText }),
  ),
  settings: z.looseObject({}),
  rollupDelaySeconds: z.optional(z.number().check(z.gte(0))),
});

/**
 * Parses the JSON app setting that names the storage account, the containers to watch and the settings for reading
 * logs.
 */
export function parseDeploymentConfig(settings: AppSettings): DeploymentConfig {
  const text = required(settings, CONFIG_SETTING);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new Error(`The app setting ${CONFIG_SETTING} is not JSON.`, { cause });
  }
  const result = configSchema.safeParse(json);
  if (result.success) return result.data;
  throw new Error(`The app setting ${CONFIG_SETTING} has no valid "${result.error.issues[0]!.path.join(".")}".`);
}

/**
 * Returns the connection to the pipeline's storage account: a connection string if one is set, or else the account's
 * URLs with a managed identity. The Azure Functions host chooses in the same order.
 */
export function createConnection(settings: AppSettings): Connection {
  const connectionString = settings[STORAGE_CONNECTION];
  if (connectionString) return { connectionString };
  return {
    accountUrl: required(settings, `${STORAGE_CONNECTION}__blobServiceUri`),
    queueUrl: required(settings, `${STORAGE_CONNECTION}__queueServiceUri`),
    credential: new ManagedIdentityCredential({ clientId: required(settings, `${STORAGE_CONNECTION}__clientId`) }),
  };
}

function required(settings: AppSettings, name: string): string {
  const value = settings[name];
  if (!value) throw new Error(`The app setting ${name} is missing.`);
  return value;
}
