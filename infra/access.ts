// Declares every Azure role assignment of the pipeline: for the function app, for Event Grid, and for people.
//
// A system topic is the Event Grid resource that publishes a storage account's events.
import * as authorization from "@pulumi/azure-native/authorization/index.js";
import * as pulumi from "@pulumi/pulumi";
import type { AttachedAccount } from "./existing.js";
import type { Options } from "./options.js";
import type { Scope } from "./scope.js";
import type { DataStorage, HostStorage } from "./storage.js";
import type { Topic } from "./topic.js";

/** The ids of the built-in Azure roles that the pipeline uses. */
const ROLES = {
  reader: "acdd72a7-3385-48ef-bd42-f606fba81ae7",
  "blob-owner": "b7e6dc6d-f1e8-4753-8033-0f276bb0955b",
  "blob-contributor": "ba92f5b4-2d11-453d-a403-e96b0029c9fe",
  "blob-reader": "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1",
  "queue-contributor": "974c5e8b-45b9-4653-ba55-5f855dd0fb88",
  "queue-sender": "c6a89b2d-59bc-44d0-9896-0f6e12d7b80a",
  "table-contributor": "0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3",
  "metrics-publisher": "3913510d-42f4-4e42-8a64-420c390055eb",
};

/** A role to grant on a resource. `label` is the text that stands for the resource in the assignment's Pulumi name. */
type Grant = readonly [role: keyof typeof ROLES, label: string, on: { readonly id: pulumi.Input<string> }];

/** A user, group or managed identity that is given a role. */
interface Principal {
  /**
   * The text that stands for the principal in each assignment's name. One principal must always have the same label, or
   * the same role could be assigned to it twice, which Azure refuses.
   */
  readonly label: string;
  /** The label that version 0.1.0 used, if that was different, so that an upgrade keeps the assignment. */
  readonly formerLabel?: string;
  readonly principalId: pulumi.Input<string>;
  /**
   * The principal's type. Without it Azure looks the principal up, which fails for an identity that was just created.
   * It is left out for ids that users give, whose type is not known.
   */
  readonly principalType?: "ServicePrincipal";
}

const identity = (label: string, principalId: pulumi.Input<string>): Principal => ({
  label,
  principalId,
  principalType: "ServicePrincipal",
});

/** Grants the function app's identity its roles on the pipeline's own resources, and returns the assignments. */
export function grantApp(
  scope: Scope,
  principalId: pulumi.Input<string>,
  on: { data: DataStorage; host: HostStorage; insights: pulumi.CustomResource; readsExport: boolean },
): pulumi.Resource[] {
  const { account, containers, queues, poisonQueues } = on.data;
  const grants: Grant[] = [
    ["blob-owner", "host", on.host.account],
    ["table-contributor", "host", on.host.account],
    ["metrics-publisher", "insights", on.insights],
    ["blob-reader", "logs", containers.logs],
    ["blob-contributor", "results", containers.results],
    ["blob-contributor", "state", containers.state],
    ["queue-contributor", "ingest", queues.ingest],
    ["queue-contributor", "rollup", queues.rollup],
    ["queue-contributor", "ingest-poison", poisonQueues.ingest],
    ["queue-contributor", "rollup-poison", poisonQueues.rollup],
  ];
  // Azure creates the containers for exported logs later, so the role cannot be assigned on them, and must be on the
  // whole account. The app can read the account's other containers anyway.
  if (on.readsExport) grants.push(["blob-reader", "data", account]);
  return grants.map((grant) => assign(scope, identity("app", principalId), grant));
}

/** Lets the function app read the watched containers of a user's existing storage account. */
export function grantAppSource(scope: Scope, principalId: pulumi.Input<string>, account: AttachedAccount): void {
  for (const { container } of account.watch) {
    const id = `${account.id}/blobServices/default/containers/${container}`;
    assign(scope, identity("app", principalId), ["blob-reader", `${account.name}-${container}`, { id }]);
  }
}

/**
 * Lets an Event Grid topic send to the ingest queue, and store undeliverable events. The roles are on whole accounts,
 * because Event Grid does not accept them on a queue or a container.
 */
export function grantTopic(
  scope: Scope,
  label: string,
  { principalId, sharedPrincipalId }: Topic,
  { data, host }: { data: DataStorage; host: HostStorage },
): pulumi.Resource[] {
  const own = identity(`${label}-events`, principalId);
  // Label a shared identity by its id, so that two topics which use it do not declare the same assignment twice.
  const sender = sharedPrincipalId ? { ...own, label: sharedPrincipalId.toLowerCase(), formerLabel: own.label } : own;
  return [
    assign(scope, sender, ["queue-sender", "data", data.account]),
    assign(scope, sender, ["blob-contributor", "host", host.account]),
  ];
}

/** Grants the roles of the `readers`, `uploaders` and `operators` options. Whoever deploys is an operator too. */
export function grantPeople(
  scope: Scope,
  { readers, uploaders, operators }: Pick<Options, "readers" | "uploaders" | "operators">,
  { data, host }: { data: DataStorage; host: HostStorage },
): void {
  const reading: Grant[] = [
    ["blob-reader", "results", data.containers.results],
    // The portal needs the Reader role to open the account. That role shows neither keys nor blobs.
    ["reader", "data", data.account],
  ];
  const uploading: Grant[] = [["blob-contributor", "logs", data.containers.logs]];
  const operating: Grant[] = [
    ...uploading,
    ["blob-contributor", "results", data.containers.results],
    ["blob-contributor", "state", data.containers.state],
    ["queue-sender", "ingest", data.queues.ingest],
    ["queue-sender", "rollup", data.queues.rollup],
    ["queue-contributor", "ingest-poison", data.poisonQueues.ingest],
    ["queue-contributor", "rollup-poison", data.poisonQueues.rollup],
    ["blob-reader", "dead-letters", host.deadLetters],
  ];

  const grantTo = (principals: pulumi.Input<string | undefined>[], grants: Grant[]): void => {
    for (const principal of principals) {
      pulumi.output(principal).apply((objectId) => {
        if (objectId === undefined) return;
        const principalId = objectId.toLowerCase();
        for (const grant of grants) assign(scope, { label: principalId, principalId }, grant);
      });
    }
  };
  grantTo(readers, reading);
  grantTo(uploaders, uploading);
  grantTo([scope.deployerId, ...operators], operating);
}

/**
 * Declares a role assignment, or returns the one that is declared already. Azure refuses a second assignment of one
 * role to one principal on one resource, so the name is made of just those three.
 */
function assign(
  scope: Scope,
  { label, formerLabel, principalId, principalType }: Principal,
  [role, target, on]: Grant,
): pulumi.Resource {
  const nameFor = (who: string): string => `${scope.baseName}-${who}-${role}-${target}`;
  const declared = scope.roleAssignments.get(nameFor(label));
  if (declared) return declared;

  const definitions = pulumi.interpolate`/subscriptions/${scope.subscriptionId}/providers/Microsoft.Authorization/roleDefinitions`;
  const assignment = new authorization.RoleAssignment(
    nameFor(label),
    { principalId, scope: on.id, roleDefinitionId: pulumi.interpolate`${definitions}/${ROLES[role]}` },
    {
      parent: scope.parent,
      hooks: scope.errorHooks,
      aliases: formerLabel ? [{ name: nameFor(formerLabel) }] : [],
      // The SDK would default a missing type to "User", and Azure would then refuse groups and service principals.
      transformations: [({ props, opts }) => ({ props: { ...props, principalType }, opts })],
    },
  );
  scope.roleAssignments.set(nameFor(label), assignment);
  return assignment;
}
