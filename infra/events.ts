// Event Grid puts a message on the ingest queue for each new blob in a watched container.
import * as eventgrid from "@pulumi/azure-native/eventgrid/index.js";
import type * as inputs from "@pulumi/azure-native/types/input.js";
import * as pulumi from "@pulumi/pulumi";
import type { WatchedContainer } from "../shared/deployment.js";
import { grantTopic } from "./access.js";
import type { Scope } from "./scope.js";
import type { DataStorage, HostStorage } from "./storage.js";

/** A storage account's system topic, and the managed identity that it delivers with. */
export interface Topic {
  readonly name: pulumi.Input<string>;
  readonly resourceGroupName: pulumi.Input<string>;
  readonly principalId: pulumi.Input<string>;
  /** The same id, if the identity is user-assigned, so that other topics may have it too. */
  readonly sharedPrincipalId?: string;
  readonly identity: inputs.eventgrid.EventSubscriptionIdentityArgs;
}

export interface Destination {
  readonly data: DataStorage;
  readonly host: HostStorage;
  /** Subscribing after the code is published gives Event Grid's new roles that long to take effect. */
  readonly release: pulumi.Resource;
}

type Place = Pick<WatchedContainer, "container" | "prefix">;

/** A subscription takes 25 values in all of its filters together. */
const PLACES_PER_SUBSCRIPTION = 20;

/** Azure wants a system topic in its account's resource group. */
export function createTopic(
  scope: Scope,
  label: string,
  account: { id: pulumi.Input<string>; resourceGroupName: pulumi.Input<string> },
): Topic {
  const { resourceGroupName } = account;
  const identity = { type: "SystemAssigned" };
  const topic = new eventgrid.SystemTopic(
    `${scope.stem}-${label}`,
    {
      ...scope.placement,
      resourceGroupName,
      source: account.id,
      topicType: "Microsoft.Storage.StorageAccounts",
      identity,
    },
    // An account has room for one topic.
    { ...scope.afterChecks, deleteBeforeReplace: true, hooks: scope.errorHooks },
  );
  return { name: topic.name, resourceGroupName, identity, principalId: topic.identity.apply((it) => it!.principalId!) };
}

export function subscribe(
  scope: Scope,
  label: string,
  topic: Topic,
  places: readonly Place[],
  { data, host, release }: Destination,
): void {
  const roles = grantTopic(scope, label, topic, { data, host });
  const { identity } = topic;

  for (let part = 0; part * PLACES_PER_SUBSCRIPTION < places.length; part++) {
    const name = `${scope.stem}-${label}-${part}`;
    new eventgrid.SystemTopicEventSubscription(
      name,
      {
        resourceGroupName: topic.resourceGroupName,
        systemTopicName: topic.name,
        // The topic may be shared with other pipelines, and no two of them have the same account.
        eventSubscriptionName: pulumi.interpolate`${data.account.name}-${part}`,
        eventDeliverySchema: "EventGridSchema",
        filter: filterFor(places.slice(part * PLACES_PER_SUBSCRIPTION, (part + 1) * PLACES_PER_SUBSCRIPTION)),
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

function filterFor(places: readonly Place[]): inputs.eventgrid.EventSubscriptionFilterArgs {
  const subjects = places.map(
    ({ container, prefix = "" }) => `/blobServices/default/containers/${container}/blobs/${prefix}`,
  );
  return {
    includedEventTypes: ["Microsoft.Storage.BlobCreated"],
    ...(subjects.length === 1 && { subjectBeginsWith: subjects[0] }),
    advancedFilters: [
      ...(subjects.length > 1 ? [{ operatorType: "StringBeginsWith" as const, key: "subject", values: subjects }] : []),
      // With a hierarchical namespace these announce a file that is still empty; another event follows.
      { operatorType: "StringNotIn", key: "data.api", values: ["CreateFile", "SftpCreate"] },
    ],
  };
}
