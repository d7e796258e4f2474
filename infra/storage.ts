// Declares the pipeline's two storage accounts: one for the users' data, and one for the Azure Functions host. They are
// separate because the host needs an owner's role on a whole account, which would give it more rights over the data
// than it needs.
import * as storage from "@pulumi/azure-native/storage/index.js";
import type * as inputs from "@pulumi/azure-native/types/input.js";
import type { CustomResourceOptions } from "@pulumi/pulumi";
import { CONTAINERS, poisonQueueOf, QUEUES } from "../shared/base/deployment.js";
import { ACCESS_LOG_CONTAINERS, TELEMETRY_CONTAINERS } from "./diagnostic-settings.js";
import type { Options } from "./options.js";
import type { Scope } from "./scope.js";

/** The account with the logs, results and state, and with the work queues. */
export interface DataStorage {
  readonly account: storage.StorageAccount;
  readonly containers: Record<keyof typeof CONTAINERS, storage.BlobContainer>;
  readonly queues: Record<keyof typeof QUEUES, storage.Queue>;
  readonly poisonQueues: Record<keyof typeof QUEUES, storage.Queue>;
}

/** The Functions host's account, which also holds the published code and the events that could not be delivered. */
export interface HostStorage {
  readonly account: storage.StorageAccount;
  readonly deployments: storage.BlobContainer;
  readonly deadLetters: storage.BlobContainer;
}

/** Declares the data account, with its containers, queues, soft delete and retention rules. */
export function createDataStorage(scope: Scope, options: Options): DataStorage {
  const kept = { retainOnDelete: options.keepData };
  const account = createAccount(scope, "data", options.allowSharedKeys, kept);
  const inAccount = { resourceGroupName: scope.placement.resourceGroupName, accountName: account.name };

  const softDelete = options.softDeleteDays > 0 ? { enabled: true, days: options.softDeleteDays } : { enabled: false };
  new storage.BlobServiceProperties(
    `${scope.baseName}-soft-delete`,
    {
      ...inAccount,
      blobServicesName: "default",
      deleteRetentionPolicy: softDelete,
      containerDeleteRetentionPolicy: softDelete,
    },
    { parent: scope.parent, ...kept },
  );

  // The retention policy is destroyed even with `keepData`, since a rule left behind would go on deleting blobs.
  const rules = retentionRules(options);
  if (rules.length > 0) {
    new storage.ManagementPolicy(
      `${scope.baseName}-retention`,
      { ...inAccount, managementPolicyName: "default", policy: { rules } },
      { parent: scope.parent },
    );
  }

  const container = (name: string): storage.BlobContainer => createContainer(scope, account, name, kept);
  const queue = (queueName: string): storage.Queue =>
    new storage.Queue(`${scope.baseName}-${queueName}`, { ...inAccount, queueName }, { parent: scope.parent });
  return {
    account,
    containers: {
      logs: container(CONTAINERS.logs),
      results: container(CONTAINERS.results),
      state: container(CONTAINERS.state),
    },
    queues: { ingest: queue(QUEUES.ingest), rollup: queue(QUEUES.rollup) },
    // The Functions host would create the poison queues itself, but would need a role on the whole account for that.
    poisonQueues: { ingest: queue(poisonQueueOf(QUEUES.ingest)), rollup: queue(poisonQueueOf(QUEUES.rollup)) },
  };
}

/** Declares the Functions host's account and its containers. */
export function createHostStorage(scope: Scope): HostStorage {
  const account = createAccount(scope, "host", false);
  return {
    account,
    deployments: createContainer(scope, account, "deployments"),
    // Dead letters are kept out of the data account, since Event Grid needs write access to their whole account.
    deadLetters: createContainer(scope, account, "dead-letters"),
  };
}

function createAccount(
  scope: Scope,
  purpose: "data" | "host",
  allowSharedKeyAccess: boolean,
  resourceOptions: CustomResourceOptions = {},
): storage.StorageAccount {
  return new storage.StorageAccount(
    scope.baseName + purpose,
    {
      ...scope.placement,
      kind: "StorageV2",
      sku: { name: "Standard_LRS" },
      allowSharedKeyAccess,
      allowBlobPublicAccess: false,
      allowCrossTenantReplication: false,
      defaultToOAuthAuthentication: true,
      enableHttpsTrafficOnly: true,
      minimumTlsVersion: "TLS1_2",
    },
    { ...scope.afterChecks, ...resourceOptions },
  );
}

function createContainer(
  scope: Scope,
  account: storage.StorageAccount,
  containerName: string,
  resourceOptions: CustomResourceOptions = {},
): storage.BlobContainer {
  return new storage.BlobContainer(
    `${scope.baseName}-${containerName}`,
    {
      resourceGroupName: scope.placement.resourceGroupName,
      accountName: account.name,
      containerName,
      publicAccess: "None",
    },
    { parent: scope.parent, ...resourceOptions },
  );
}

/** Returns the lifecycle rules that delete old logs and tables. A retention of 0 days gets no rule. */
function retentionRules(options: Options): inputs.storage.ManagementPolicyRuleArgs[] {
  // A rule takes ten prefixes at most, so exported telemetry and exported access logs each have a rule of their own.
  const rules = [
    { name: "logs", days: options.logRetentionDays, folders: [CONTAINERS.logs] },
    { name: "telemetry", days: options.logRetentionDays, folders: TELEMETRY_CONTAINERS },
    { name: "accesslogs", days: options.logRetentionDays, folders: ACCESS_LOG_CONTAINERS },
    { name: "tables", days: options.tableRetentionDays, folders: [`${CONTAINERS.results}/tables`] },
  ];
  return rules
    .filter(({ days }) => days > 0)
    .map(({ name, days, folders }) => ({
      name,
      type: "Lifecycle",
      enabled: true,
      definition: {
        filters: { blobTypes: ["blockBlob", "appendBlob"], prefixMatch: folders.map((folder) => `${folder}/`) },
        actions: { baseBlob: { delete: { daysAfterModificationGreaterThan: days } } },
      },
    }));
}
