// The local counterpart of what the Pulumi program declares. A test checks that the two agree.
import {
  CONFIG_SETTING,
  CONTAINERS,
  type DeploymentConfig,
  poisonQueueOf,
  QUEUES,
  STORAGE_CONNECTION,
} from "../shared/base/deployment.js";
import type { Azurite } from "./azurite.js";

export async function createResources({ blobs, queues }: Azurite): Promise<void> {
  const queueNames = Object.values(QUEUES).flatMap((name) => [name, poisonQueueOf(name)]);
  await Promise.all([
    ...Object.values(CONTAINERS).map((name) => blobs.createContainer(name)),
    ...queueNames.map((name) => queues.createQueue(name)),
  ]);
}

export function appSettingsFor({ connectionString }: Azurite, config: DeploymentConfig): Record<string, string> {
  return { [STORAGE_CONNECTION]: connectionString, [CONFIG_SETTING]: JSON.stringify(config) };
}
