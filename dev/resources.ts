// Creates in the Azurite emulator what the Pulumi program in infra/ creates on Azure. A test checks that the two agree.
import {
  CONFIG_SETTING,
  CONTAINERS,
  type DeploymentConfig,
  poisonQueueOf,
  QUEUES,
  STORAGE_CONNECTION,
} from "../shared/base/deployment.js";
import type { Azurite } from "./azurite.js";

/** Creates the pipeline's containers and queues, including the poison queues. */
export async function createResources({ blobs, queues }: Azurite): Promise<void> {
  const queueNames = Object.values(QUEUES).flatMap((name) => [name, poisonQueueOf(name)]);
  await Promise.all([
    ...Object.values(CONTAINERS).map((name) => blobs.createContainer(name)),
    ...queueNames.map((name) => queues.createQueue(name)),
  ]);
}

/** Returns the app settings (environment variables) that point the functions at the emulator. */
export function appSettingsFor({ connectionString }: Azurite, config: DeploymentConfig): Record<string, string> {
  return { [STORAGE_CONNECTION]: connectionString, [CONFIG_SETTING]: JSON.stringify(config) };
}
