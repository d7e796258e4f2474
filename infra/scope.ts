import { createHash } from "node:crypto";
import type { ComponentResource, CustomResourceOptions, ErrorHook, Input, Output, Resource } from "@pulumi/pulumi";

/** What all the resources of one pipeline have in common. */
export interface Scope {
  readonly parent: ComponentResource;
  /** Resource options that wait for the preflight. Every resource that depends on no other needs them. */
  readonly afterChecks: CustomResourceOptions;
  /** The start of every resource's name. */
  readonly baseName: string;
  readonly subscriptionId: Output<string | undefined>;
  /** The object id of whoever runs Pulumi. */
  readonly deployerId: Output<string | undefined>;
  /** Spread into the arguments of every regional resource. */
  readonly placement: {
    readonly resourceGroupName: Input<string>;
    readonly location: Input<string>;
    readonly tags: Record<string, Input<string>>;
  };
  /** For roles, topics and event subscriptions: retries what Azure refuses for a while, and explains the rest. */
  readonly errorHooks: { readonly onError?: ErrorHook[] };
  /** The role assignments declared so far, by name. */
  readonly roleAssignments: Map<string, Resource>;
}

/** At most 12 characters: a storage account's name may have 24, of which "data" takes 4 and Pulumi's suffix 8. */
export function baseNameOf(name: string): string {
  if (/^[a-z][a-z0-9]{0,11}$/.test(name)) return name;
  const letters = name.toLowerCase().replaceAll(/^[^a-z]+|[^a-z0-9]/g, "");
  return (letters.slice(0, 8) || "logs") + createHash("sha256").update(name).digest("hex").slice(0, 4);
}
