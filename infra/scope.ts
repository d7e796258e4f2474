import { createHash } from "node:crypto";
import type { ComponentResource, CustomResourceOptions, ErrorHook, Input, Output, Resource } from "@pulumi/pulumi";

/** What all the resources of one pipeline have in common. */
export interface Scope {
  readonly parent: ComponentResource;
  /** The options of a resource that depends on no other, so that a refused deployment creates nothing. */
  readonly afterChecks: CustomResourceOptions;
  /** The start of every resource's name. */
  readonly stem: string;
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
  /** Those declared so far, by name. */
  readonly roleAssignments: Map<string, Resource>;
}

/** A storage account's name is 24 lower-case letters and digits: this, 4 for its purpose, and 8 random ones. */
export function stemOf(name: string): string {
  if (/^[a-z][a-z0-9]{0,11}$/.test(name)) return name;
  const letters = name.toLowerCase().replaceAll(/^[^a-z]+|[^a-z0-9]/g, "");
  return (letters.slice(0, 8) || "logs") + createHash("sha256").update(name).digest("hex").slice(0, 4);
}
