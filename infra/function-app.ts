// Declares the Azure function app that runs the pipeline, with its Flex Consumption plan and its app settings.
import type { Component } from "@pulumi/azure-native/applicationinsights/index.js";
import type { UserAssignedIdentity } from "@pulumi/azure-native/managedidentity/index.js";
import type { StorageAccount } from "@pulumi/azure-native/storage/index.js";
import type * as types from "@pulumi/azure-native/types/input.js";
import * as web from "@pulumi/azure-native/web/index.js";
import * as pulumi from "@pulumi/pulumi";
import { CONFIG_SETTING, type DeploymentConfig, STORAGE_CONNECTION } from "../shared/base/deployment.js";
import { NEWEST_NODE_VERSION, type Options } from "./options.js";
import type { Scope } from "./scope.js";
import type { DataStorage, HostStorage } from "./storage.js";

/** The resources and settings that the app depends on. */
interface AppInputs {
  readonly identity: UserAssignedIdentity;
  readonly roles: pulumi.Resource[];
  readonly data: DataStorage;
  readonly host: HostStorage;
  readonly insights: Component;
  readonly config: pulumi.Output<DeploymentConfig>;
  /** The app settings that turn on messages about findings (detected incidents). */
  readonly notices: Record<string, pulumi.Input<string>>;
}

/**
 * The memory of an instance. This size comes with one core, so host.json limits an instance to one queue message at a
 * time.
 */
const INSTANCE_MEMORY_MB = 2048;

/** Declares the plan and the app. `passwordsOff` is the policy that forbids publishing code with a password. */
export function createFunctionApp(
  scope: Scope,
  { nodeVersion, maxInstances }: Options,
  inputs: AppInputs,
): { app: web.WebApp; passwordsOff: pulumi.CustomResource } {
  const { identity, host } = inputs;
  if (nodeVersion > NEWEST_NODE_VERSION) {
    const check =
      "`az functionapp list-flexconsumption-runtimes --runtime node --location <region>` lists those it has";
    void pulumi.log.warn(
      `Azure accepts a nodeVersion that it lacks, and the app never starts. ${check}.`,
      scope.parent,
    );
  }
  const plan = new web.AppServicePlan(
    `${scope.baseName}-plan`,
    { ...scope.placement, kind: "functionapp", sku: { name: "FC1", tier: "FlexConsumption" }, reserved: true },
    scope.afterChecks,
  );
  const app = new web.WebApp(
    `${scope.baseName}-app`,
    {
      ...scope.placement,
      kind: "functionapp,linux",
      serverFarmId: plan.id,
      httpsOnly: true,
      identity: { type: "UserAssigned", userAssignedIdentities: [identity.id] },
      siteConfig: { minTlsVersion: "1.2", scmMinTlsVersion: "1.2", appSettings: appSettings(inputs) },
      functionAppConfig: {
        runtime: { name: "node", version: String(nodeVersion) },
        scaleAndConcurrency: { instanceMemoryMB: INSTANCE_MEMORY_MB, maximumInstanceCount: maxInstances },
        deployment: {
          storage: {
            type: "blobContainer",
            value: pulumi.interpolate`${host.account.primaryEndpoints.blob}${host.deployments.name}`,
            authentication: { type: "UserAssignedIdentity", userAssignedIdentityResourceId: identity.id },
          },
        },
      },
    },
    // A Flex plan can hold only one app, so the old app must be deleted before its replacement is created.
    { parent: scope.parent, dependsOn: inputs.roles, deleteBeforeReplace: true, transformations: [dropSdkDefaults] },
  );
  const passwordsOff = new web.WebAppScmAllowed(
    `${scope.baseName}-no-passwords`,
    { resourceGroupName: scope.placement.resourceGroupName, name: app.name, allow: false },
    { parent: scope.parent },
  );
  return { app, passwordsOff };
}

/** Returns the app's settings: its storage connections, its telemetry, and the pipeline's configuration. */
function appSettings({ identity, data, host, insights, config, notices }: AppInputs): types.web.NameValuePairArgs[] {
  const connection = (
    name: string,
    account: StorageAccount,
    services: ("blob" | "queue" | "table")[],
  ): Record<string, pulumi.Input<string>> => ({
    ...Object.fromEntries(services.map((kind) => [`${name}__${kind}ServiceUri`, account.primaryEndpoints[kind]])),
    [`${name}__credential`]: "managedidentity",
    [`${name}__clientId`]: identity.clientId,
  });
  return Object.entries({
    ...connection("AzureWebJobsStorage", host.account, ["blob", "queue", "table"]),
    ...connection(STORAGE_CONNECTION, data.account, ["blob", "queue"]),
    APPLICATIONINSIGHTS_CONNECTION_STRING: insights.connectionString,
    APPLICATIONINSIGHTS_AUTHENTICATION_STRING: pulumi.interpolate`ClientId=${identity.clientId};Authorization=AAD`,
    [CONFIG_SETTING]: pulumi.jsonStringify(config),
    ...notices,
  }).map(([name, value]) => ({ name, value }));
}

/**
 * Removes default properties that the Pulumi SDK adds. Flex Consumption does not support them, and some regions refuse
 * them.
 */
const dropSdkDefaults: pulumi.ResourceTransformation = ({ props, opts }) => ({
  opts,
  props: {
    ...props,
    isXenon: undefined,
    siteConfig: pulumi.output(props.siteConfig as object).apply((it) => ({ ...it, netFrameworkVersion: undefined })),
  },
});
