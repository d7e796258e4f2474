// Describes an Event Grid system topic, which publishes the events of one storage account. events.ts creates topics,
// existing.ts finds those that exist already, and access.ts grants them their roles.
import type * as inputs from "@pulumi/azure-native/types/input.js";
import type * as pulumi from "@pulumi/pulumi";

/** A storage account's system topic, and the managed identity that it delivers with. */
export interface Topic {
  readonly name: pulumi.Input<string>;
  readonly resourceGroupName: pulumi.Input<string>;
  /** The object id of the topic's managed identity. */
  readonly principalId: pulumi.Input<string>;
  /** Equal to `principalId` if the identity is user-assigned, in which case other topics may use it too. */
  readonly sharedPrincipalId?: string;
  readonly identity: inputs.eventgrid.EventSubscriptionIdentityArgs;
}
