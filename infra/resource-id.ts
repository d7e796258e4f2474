// Parses the Azure resource ids and region names that users give in the stack's configuration.

/** A kind of Azure resource that a setting can name. */
export interface ResourceKind {
  readonly title: string;
  readonly type: string;
}

export const STORAGE_ACCOUNT = { title: "a storage account", type: "Microsoft.Storage/storageAccounts" };
export const SYSTEM_TOPIC = { title: "an Event Grid system topic", type: "Microsoft.EventGrid/systemTopics" };
export const INSIGHTS = { title: "an Application Insights resource", type: "Microsoft.Insights/components" };

/** The parts of a resource id. The subscription's id is in lower case. */
export interface ResourceId {
  readonly subscriptionId: string;
  readonly resourceGroupName: string;
  readonly name: string;
}

const RESOURCE_ID = /^\/subscriptions\/([^/]+)\/resourceGroups\/([^/]+)\/providers\/([^/]+\/[^/]+)\/([^/]+)$/i;

/**
 * Splits a resource id, or returns undefined if it is not the id of this kind of resource. Letter case is ignored, as
 * in Azure.
 */
export function parseResourceId(id: string, kind: ResourceKind): ResourceId | undefined {
  const [, subscriptionId, resourceGroupName, type, name] = RESOURCE_ID.exec(id) ?? [];
  if (type?.toLowerCase() !== kind.type.toLowerCase()) return undefined;
  return { subscriptionId: subscriptionId!.toLowerCase(), resourceGroupName: resourceGroupName!, name: name! };
}

/** Returns the end of the error message for a value that is not the id of this kind of resource. */
export const resourceIdRule = ({ title, type }: ResourceKind): string =>
  `must be the id of ${title}: /subscriptions/<id>/resourceGroups/<group>/providers/${type}/<name>`;

/** Converts a region's name as the portal shows it ("West Europe") to the form of the APIs ("westeurope"). */
export const regionName = (location: string): string => location.replaceAll(" ", "").toLowerCase();
