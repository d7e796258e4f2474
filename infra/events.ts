// Declares the Event Grid topics and subscriptions that put a message on the ingest queue for each new blob in a
// watched container.
//
// A system topic is the Event Grid resource that publishes a storage account's events.
import * as eventgrid from "@pulumi/azure-native/eventgrid/index.js";
import type * as inputs from "@pulumi/azure-native/types/input.js";
import * as pulumi from "@pulumi/pulumi";
import type { WatchedContainer } from "../shared/base/deployment.js";
import { grantTopic } from "./access.js";
import type { Scope } from "./scope.js";
import type { DataStorage, HostStorage } from "./storage.js";
import type { Topic } from "./topic.js";

/** The resources that events are delivered to: the ingest queue in `data`, and the dead-letter container in `host`. */
export interface Destination {
  readonly data: DataStorage;
  readonly host: HostStorage;
  /**
   * The resource that publishes the function code. Subscriptions wait for it, which gives Event Grid's new roles time
   * to take effect.
   */
  readonly release: pulumi.Resource;
}

type WatchedPath = Pick<WatchedContainer, "container" | "prefix">;

/** The number of paths in one subscription's filter. Azure allows 25 values in all its filters together. */
const PATHS_PER_SUBSCRIPTION = 20;

/** Declares a storage account's system topic. Azure requires the topic to be in the account's resource group. */
export function createTopic(
  scope: Scope,
  label: string,
  account: { id: pulumi.Input<string>; resourceGroupName: pulumi.Input<string> },
): Topic {
  const { resourceGroupName } = account;
  const identity = { type: "SystemAssigned" };
  const topic = new eventgrid.SystemTopic(
    `${scope.baseName}-${label}`,
    {
      ...scope.placement,
      resourceGroupName,
      source: account.id,
      topicType: "Microsoft.Storage.StorageAccounts",
      identity,
    },
    // An account can have only one system topic, so the old one must be deleted before its replacement is created.
    { ...scope.afterChecks, deleteBeforeReplace: true, hooks: scope.errorHooks },
  );
  return { name: topic.name, resourceGroupName, identity, principalId: topic.identity.apply((it) => it!.principalId!) };
}

/** Subscribes the ingest queue to the new blobs under `paths`, with as many subscriptions as the paths need. */
export function subscribe(
  scope: Scope,
  label: string,
  topic: Topic,
  paths: readonly WatchedPath[],
  { data, host, release }: Destination,
): void {
  const roles = grantTopic(scope, label, topic, { data, host });
  const { identity } = topic;

  for (let part = 0; part * PATHS_PER_SUBSCRIPTION < paths.length; part++) {
    const name = `${scope.baseName}-${label}-${part}`;
    new eventgrid.SystemTopicEventSubscription(
      name,
      {
        resourceGroupName: topic.resourceGroupName,
        systemTopicName: topic.name,
        // The topic may be shared with other pipelines, so the name includes this pipeline's unique account name, to
        // avoid a clash.
        eventSubscriptionName: pulumi.interpolate`${data.account.name}-${part}`,
        eventDeliverySchema: "EventGridSchema",
        filter: filterFor(paths.slice(part * PATHS_PER_SUBSCRIPTION, (part + 1) * PATHS_PER_SUBSCRIPTION)),
        deliveryWithResourceIdentity: {
          identity,
          destination: {
            endpointType: "StorageQueue",
            resourceId: data.account.id,
            queueName: data.queues.ingest.name,
            queueMessageTimeToLiveInSeconds: -1,
          },
        },
        deadLetterWithResourceIdentity: {
          identity,
          deadLetterDestination: {
            endpointType: "StorageBlob",
            resourceId: host.account.id,
            blobContainerName: host.deadLetters.name,
          },
        },
      },
      { parent: scope.parent, dependsOn: [...roles, release], hooks: scope.errorHooks },
    );
  }
}

function filterFor(paths: readonly WatchedPath[]): inputs.eventgrid.EventSubscriptionFilterArgs {
  const subjects = paths.map(
    ({ container, prefix = "" }) => `/blobServices/default/containers/${container}/blobs/${prefix}`,
  );
  return {
    includedEventTypes: ["Microsoft.Storage.BlobCreated"],
    ...(subjects.length === 1 && { subjectBeginsWith: subjects[0] }),
    advancedFilters: [
      ...(subjects.length > 1 ? [{ operatorType: "StringBeginsWith" as const, key: "subject", values: subjects }] : []),
      // In an account with a hierarchical namespace, these operations create a file that is still empty. Their events
      // are filtered out, since another follows when the file is written.
      { operatorType: "StringNotIn", key: "data.api", values: ["CreateFile", "SftpCreate"] },
    ],
  };
}
