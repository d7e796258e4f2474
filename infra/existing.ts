// Looks up the existing Azure resources that the stack's options name, and refuses those that the pipeline cannot use.
// preflight.ts runs these checks. A `key` parameter is the option that named the resource, for error messages.
//
// A system topic is the Event Grid resource that publishes a storage account's events.
import * as applicationinsights from "@pulumi/azure-native/applicationinsights/index.js";
import * as eventgrid from "@pulumi/azure-native/eventgrid/index.js";
import * as resources from "@pulumi/azure-native/resources/index.js";
import * as storage from "@pulumi/azure-native/storage/index.js";
import * as pulumi from "@pulumi/pulumi";
import type { WatchedContainer } from "../shared/base/deployment.js";
import type { LogSource } from "./args.js";
import { messageOf, refusal } from "./errors.js";
import {
  INSIGHTS,
  parseResourceId,
  regionName,
  type ResourceId,
  resourceIdRule,
  type ResourceKind,
  STORAGE_ACCOUNT,
  SYSTEM_TOPIC,
} from "./resource-id.js";
import type { Topic } from "./topic.js";

/** The name of the tag that marks the resources which a pipeline has created. */
export const OWNER_TAG = "logsluice";

/** The facts that the checks need about the pipeline that is being deployed. */
export interface PipelineInfo {
  readonly parent: pulumi.Resource;
  readonly subscriptionId: string;
  readonly location: string;
  /** The value of `OWNER_TAG` on this pipeline's resources. */
  readonly owner: string;
}

/** The fields of an Azure resource that tell where it is and who owns it. */
export interface Located {
  readonly name: string;
  readonly location?: string;
  readonly tags?: Record<string, string>;
}

/** A user's existing storage account that the pipeline reads logs from. */
export interface AttachedAccount {
  readonly id: string;
  readonly name: string;
  readonly resourceGroupName: string;
  readonly watch: WatchedContainer[];
  /** An existing topic to reuse, "own" for one that the pipeline declares, or "none" if events are off. */
  readonly topic: Topic | "own" | "none";
}

/** Throws unless the pipeline can export telemetry from this Application Insights resource. */
export async function checkApplicationInsights(id: string, pipeline: PipelineInfo): Promise<void> {
  await readInSameRegion("applicationInsightsId", id, INSIGHTS, pipeline, ({ resourceGroupName, name }) =>
    applicationinsights.getComponent({ resourceGroupName, resourceName: name }, { parent: pipeline.parent }),
  );
}

/**
 * Checks one entry of the `sources` option, and returns its account with the containers to watch and the topic to use.
 */
export async function inspectSource(
  key: string,
  source: pulumi.Unwrap<LogSource> & { readonly events: boolean },
  pipeline: PipelineInfo,
): Promise<AttachedAccount> {
  const { parent } = pipeline;
  const account = await readInSameRegion(
    `${key}.storageAccountId`,
    source.storageAccountId,
    STORAGE_ACCOUNT,
    pipeline,
    ({ resourceGroupName, name }) => storage.getStorageAccount({ resourceGroupName, accountName: name }, { parent }),
  );
  const { id, name } = account;
  const blobEndpoint = account.primaryEndpoints.blob;
  if (!blobEndpoint) throw refusal(`${key}.storageAccountId`, `names ${name}, which cannot hold blobs`);
  if (source.events && account.kind === "Storage") {
    throw refusal(key, `names ${name}, a version 1 account, which raises no events; set ${key}.events to false`);
  }
  if (account.publicNetworkAccess === "Disabled" || account.networkRuleSet?.defaultAction === "Deny") {
    await pulumi.log.warn(`${name} has a firewall, and the function app is in no virtual network to let in.`, parent);
  }

  const watch = [...new Set(source.containers)].map((path) => {
    const [container, ...folders] = path.split("/");
    return { account: name, blobEndpoint, container: container!, prefix: folders.join("/") || undefined };
  });
  const { resourceGroupName } = parseResourceId(id, STORAGE_ACCOUNT)!;
  const attached = { id, name, resourceGroupName, watch };
  if (!source.events) return { ...attached, topic: "none" };
  const topicId = source.systemTopicId ?? (await findTopicId(key, attached, parent));
  return { ...attached, topic: topicId ? await inspectTopic(key, topicId, id, pipeline) : "own" };
}

/**
 * Returns the id of an account's Event Grid system topic, or undefined if none is found. The topic can have any name,
 * so it is found through the account's "extension topic", which points to it.
 */
async function findTopicId(
  key: string,
  account: { name: string; resourceGroupName: string },
  parent: pulumi.Resource,
): Promise<string | undefined> {
  try {
    const extension = await resources.getResource(
      {
        resourceGroupName: account.resourceGroupName,
        resourceProviderNamespace: "Microsoft.Storage",
        parentResourcePath: `storageAccounts/${account.name}/providers/Microsoft.EventGrid`,
        resourceType: "extensionTopics",
        resourceName: "default",
        apiVersion: "2025-02-15",
      },
      { parent },
    );
    return (extension.properties as { systemTopic?: string } | undefined)?.systemTopic;
  } catch (error) {
    if (!/NotFound|\b404\b/.test(messageOf(error))) {
      const advice = `If it has one, set ${key}.systemTopicId.`;
      await pulumi.log.warn(`Cannot tell if ${account.name} has a system topic. ${advice} ${messageOf(error)}`, parent);
    }
    return undefined;
  }
}

/** Checks an existing system topic, and returns it with its identity, or "own" if this pipeline created it. */
async function inspectTopic(
  key: string,
  id: string,
  accountId: string,
  pipeline: PipelineInfo,
): Promise<Topic | "own"> {
  const topicKey = `${key}.systemTopicId`;
  const topic = await read(topicKey, id, SYSTEM_TOPIC, pipeline, ({ resourceGroupName, name }) =>
    eventgrid.getSystemTopic({ resourceGroupName, systemTopicName: name }, { parent: pipeline.parent }),
  );
  if (topic.source?.toLowerCase() !== accountId.toLowerCase()) {
    throw refusal(topicKey, `names the topic of ${topic.source}; it must be that of ${accountId}`);
  }
  if (topic.tags?.[OWNER_TAG] === pipeline.owner) return "own";

  const found = { name: topic.name, resourceGroupName: parseResourceId(id, SYSTEM_TOPIC)!.resourceGroupName };
  const { principalId, userAssignedIdentities = {} } = topic.identity ?? {};
  if (principalId) return { ...found, principalId, identity: { type: "SystemAssigned" } };

  const [userAssignedIdentity, assigned] = Object.entries(userAssignedIdentities)[0] ?? [];
  if (assigned?.principalId) {
    const identity = { type: "UserAssigned", userAssignedIdentity };
    return { ...found, principalId: assigned.principalId, sharedPrincipalId: assigned.principalId, identity };
  }
  throw refusal(
    key,
    `names an account whose system topic has no managed identity to deliver with; run \`az eventgrid system-topic ` +
      `update -g ${found.resourceGroupName} -n ${found.name} --identity systemassigned\`, or set ${key}.events to false`,
  );
}

/**
 * Reads a resource that the pipeline will take logs from. Throws unless the resource is global or in the pipeline's
 * region, and also if the pipeline itself created it.
 */
export async function readInSameRegion<Found extends Located>(
  ...[key, id, kind, pipeline, get]: Parameters<typeof read<Found>>
): Promise<Found> {
  const found = await read(key, id, kind, pipeline, get);
  const region = regionName(found.location ?? "global");
  if (region !== "global" && region !== pipeline.location) {
    throw refusal(
      key,
      `names ${found.name} in ${region}, but the pipeline is in ${pipeline.location}; deploy a pipeline in ${region}`,
    );
  }
  if (found.tags?.[OWNER_TAG] === pipeline.owner) {
    throw refusal(key, `names ${found.name}, which is the pipeline's own; reading it would never end, so name another`);
  }
  return found;
}

/** Reads a resource with `get`, after checking that its id is of the right kind and in the pipeline's subscription. */
async function read<Found>(
  key: string,
  id: string,
  kind: ResourceKind,
  pipeline: PipelineInfo,
  get: (id: ResourceId) => Promise<Found>,
): Promise<Found> {
  const parsed = parseResourceId(id, kind);
  if (!parsed) throw refusal(key, resourceIdRule(kind));
  if (parsed.subscriptionId !== pipeline.subscriptionId.toLowerCase()) {
    throw refusal(
      key,
      `names ${parsed.name} in subscription ${parsed.subscriptionId}, but the pipeline is in ` +
        `${pipeline.subscriptionId}; deploy a pipeline in that subscription`,
    );
  }
  try {
    return await get(parsed);
  } catch (error) {
    throw refusal(
      key,
      `names ${parsed.name}, which cannot be read; check the id and your access (${messageOf(error)})`,
    );
  }
}
