// Defines the `Scope` that log-pipeline.ts passes to every function that declares a part of the pipeline's Azure
// resources.
import { createHash } from "node:crypto";
import type { ComponentResource, CustomResourceOptions, ErrorHook, Input, Output, Resource } from "@pulumi/pulumi";

/** The names, placement and options that all the resources of one pipeline share. */
export interface Scope {
  readonly parent: ComponentResource;
  /**
   * Resource options that wait for the checks of preflight.ts. Pass them to every resource that depends on no other, or
   * it could be created although a check fails.
   */
  readonly afterChecks: CustomResourceOptions;
  /** The start of every resource's name. */
  readonly baseName: string;
  readonly subscriptionId: Output<string | undefined>;
  /** The object id of whoever runs Pulumi. */
  readonly deployerId: Output<string | undefined>;
  /** The arguments to spread into those of every regional resource. */
  readonly placement: {
    readonly resourceGroupName: Input<string>;
    readonly location: Input<string>;
    readonly tags: Record<string, Input<string>>;
  };
  /**
   * The hooks for roles, topics and event subscriptions, which retry temporary refusals and explain other known errors.
   */
  readonly errorHooks: { readonly onError?: ErrorHook[] };
  /** The role assignments declared so far, by name. */
  readonly roleAssignments: Map<string, Resource>;
}

/**
 * Returns the prefix of resource names for a component's name: the name itself if it fits, or else its start and a
 * hash. The prefix has at most 12 characters, since a storage account's name may have 24, of which "data" takes 4 and
 * Pulumi's suffix 8.
 */
export function baseNameOf(name: string): string {
  if (/^[a-z][a-z0-9]{0,11}$/.test(name)) return name;
  const letters = name.toLowerCase().replaceAll(/^[^a-z]+|[^a-z0-9]/g, "");
  return (letters.slice(0, 8) || "logs") + createHash("sha256").update(name).digest("hex").slice(0, 4);
}
