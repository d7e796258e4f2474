/** A kind of Azure resource that a setting can name. */
export interface ResourceKind {
  readonly title: string;
  readonly type: string;
}

export const STORAGE_ACCOUNT = { title: "a storage account", type: "Microsoft.Storage/storageAccounts" };
export const SYSTEM_TOPIC = { title: "an Event Grid system topic", type: "Microsoft.EventGrid/systemTopics" };
export const INSIGHTS = { title: "an Application Insights resource", type: "Microsoft.Insights/components" };

export interface ResourceId {
  readonly subscriptionId: string;
  readonly resourceGroupName: string;
  readonly name: string;
}

const RESOURCE_ID = /^\/subscriptions\/([^/]+)\/resourceGroups\/([^/]+)\/providers\/([^/]+\/[^/]+)\/([^/]+)$/i;

/** Azure ignores letter case in ids, and its tools print them in several. */
export function parseResourceId(id: string, kind: ResourceKind): ResourceId | undefined {
  const [, subscriptionId, resourceGroupName, type, name] = RESOURCE_ID.exec(id) ?? [];
  if (type?.toLowerCase() !== kind.type.toLowerCase()) return undefined;
  return { subscriptionId: subscriptionId!.toLowerCase(), resourceGroupName: resourceGroupName!, name: name! };
}

export const resourceIdRule = ({ title, type }: ResourceKind): string =>
  `must be the id of ${title}: /subscriptions/<id>/resourceGroups/<group>/providers/${type}/<name>`;

/** The portal shows "West Europe" for what the APIs call "westeurope". */
export const regionName = (location: string): string => location.replaceAll(" ", "").toLowerCase();
