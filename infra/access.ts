// Who may do what. Every role assignment of the pipeline is declared here.
import * as authorization from "@pulumi/azure-native/authorization/index.js";
import * as pulumi from "@pulumi/pulumi";
import type { Topic } from "./events.js";
import type { AttachedAccount } from "./existing.js";
import type { Options } from "./options.js";
import type { Scope } from "./scope.js";
import type { DataStorage, HostStorage } from "./storage.js";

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

/** A role on a resource. The label stands for the resource in the assignment's name. */
type Grant = readonly [role: keyof typeof ROLES, label: string, on: { readonly id: pulumi.Input<string> }];

interface Principal {
  /** Part of each assignment's name. One principal must always have the same label. */
  readonly label: string;
  /** The label in stacks deployed by version 0.1.0, if that was another. */
  readonly formerLabel?: string;
  readonly principalId: pulumi.Input<string>;
  /** Without it Azure looks the principal up, which fails for a new identity. Unknown for ids that users give. */
  readonly principalType?: "ServicePrincipal";
}

const identity = (label: string, principalId: pulumi.Input<string>): Principal => ({
  label,
  principalId,
  principalType: "ServicePrincipal",
});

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
  // Azure creates the export's containers later, so the role is on the account. The app can read the rest anyway.
  if (on.readsExport) grants.push(["blob-reader", "data", account]);
  return grants.map((grant) => assign(scope, identity("app", principalId), grant));
}

export function grantAppSource(scope: Scope, principalId: pulumi.Input<string>, account: AttachedAccount): void {
  for (const { container } of account.watch) {
    const id = `${account.id}/blobServices/default/containers/${container}`;
    assign(scope, identity("app", principalId), ["blob-reader", `${account.name}-${container}`, { id }]);
  }
}

/** Event Grid checks for its roles on the accounts; it does not accept them on a queue or a container. */
export function grantTopic(
  scope: Scope,
  label: string,
  { principalId, sharedPrincipalId }: Topic,
  { data, host }: { data: DataStorage; host: HostStorage },
): pulumi.Resource[] {
  const own = identity(`${label}-events`, principalId);
  const sender = sharedPrincipalId ? { ...own, label: sharedPrincipalId.toLowerCase(), formerLabel: own.label } : own;
  return [
    assign(scope, sender, ["queue-sender", "data", data.account]),
    assign(scope, sender, ["blob-contributor", "host", host.account]),
  ];
}

export function grantPeople(
  scope: Scope,
  { readers, uploaders, operators }: Pick<Options, "readers" | "uploaders" | "operators">,
  { data, host }: { data: DataStorage; host: HostStorage },
): void {
  const reading: Grant[] = [
    ["blob-reader", "results", data.containers.results],
    // Without it the portal cannot open the account. It shows neither keys nor blobs.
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
 * Azure refuses a second assignment of one role to one principal on one resource. So an assignment is named by just
 * those three, and is declared once, however many reasons there are for it.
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
