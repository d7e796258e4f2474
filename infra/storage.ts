// Two accounts: one for the users' data, and one for the Functions host, which needs an owner's role on a whole account.
import * as storage from "@pulumi/azure-native/storage/index.js";
import type * as inputs from "@pulumi/azure-native/types/input.js";
import type { CustomResourceOptions } from "@pulumi/pulumi";
import { CONTAINERS, poisonQueueOf, QUEUES } from "../shared/base/deployment.js";
import { ACCESS_LOG_CONTAINERS, TELEMETRY_CONTAINERS } from "./diagnostic-settings.js";
import type { Options } from "./options.js";
import type { Scope } from "./scope.js";

export interface DataStorage {
  readonly account: storage.StorageAccount;
  readonly containers: Record<keyof typeof CONTAINERS, storage.BlobContainer>;
  readonly queues: Record<keyof typeof QUEUES, storage.Queue>;
  readonly poisonQueues: Record<keyof typeof QUEUES, storage.Queue>;
}

export interface HostStorage {
  readonly account: storage.StorageAccount;
  readonly deployments: storage.BlobContainer;
  readonly deadLetters: storage.BlobContainer;
}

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

  // Removed even with keepData: a rule left behind would go on deleting after its setting was removed.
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
    // The host would create these itself, but only with a role on the whole account.
    poisonQueues: { ingest: queue(poisonQueueOf(QUEUES.ingest)), rollup: queue(poisonQueueOf(QUEUES.rollup)) },
  };
}

export function createHostStorage(scope: Scope): HostStorage {
  const account = createAccount(scope, "host", false);
  return {
    account,
    deployments: createContainer(scope, account, "deployments"),
    // Event Grid needs to write to the whole account that takes its dead letters, so they stay away from the data.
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

function retentionRules(options: Options): inputs.storage.ManagementPolicyRuleArgs[] {
  // A rule takes ten prefixes at most, so each export has its own.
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
