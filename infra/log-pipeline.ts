// The `LogPipeline` Pulumi component, which puts the resources of the other files in this folder together.
import type { Component } from "@pulumi/azure-native/applicationinsights/index.js";
import { UserAssignedIdentity } from "@pulumi/azure-native/managedidentity/index.js";
import * as resources from "@pulumi/azure-native/resources/index.js";
import type { BlobContainer, Queue, StorageAccount } from "@pulumi/azure-native/storage/index.js";
import type { WebApp } from "@pulumi/azure-native/web/index.js";
import * as pulumi from "@pulumi/pulumi";
import { CONTAINERS, type DeploymentConfig, FUNCTIONS, NOTIFY_FUNCTION } from "../shared/base/deployment.js";
import { grantApp, grantAppSource, grantPeople } from "./access.js";
import type { LogPipelineArgs } from "./args.js";
import {
  ACCESS_LOG_CONTAINERS,
  exportAccessLog,
  exportTelemetry,
  TELEMETRY_CONTAINERS,
} from "./diagnostic-settings.js";
import { refusal } from "./errors.js";
import { createTopic, type Destination, subscribe } from "./events.js";
import { type AttachedAccount, OWNER_TAG } from "./existing.js";
import { createFunctionApp } from "./function-app.js";
import { hooksUnlessMocked, retryOrShowRemedy } from "./hooks.js";
import { createAlerts, createInsights, noticeSettings } from "./monitoring.js";
import { type Options, resolveOptions, settingsToDeploy } from "./options.js";
import { type Preflight, preflight } from "./preflight.js";
import { createRelease } from "./publish/release.js";
import { regionName } from "./resource-id.js";
import { type Scope, baseNameOf } from "./scope.js";
import { createDataStorage, createHostStorage } from "./storage.js";

/** The resources that other programs build on. To change one, use Pulumi's `transforms` option on the pipeline. */
export interface LogPipelineNodes {
  /** The storage account that holds the containers and queues. */
  readonly dataAccount: StorageAccount;
  /** The storage account for the Functions host's own files, the published package and dead-lettered events. */
  readonly hostAccount: StorageAccount;
  readonly containers: Readonly<Record<"logs" | "results" | "state", BlobContainer>>;
  readonly queues: Readonly<Record<"ingest" | "rollup", Queue>>;
  readonly functionApp: WebApp;
  /** The managed identity that the functions run as. */
  readonly identity: UserAssignedIdentity;
  /** The Application Insights resource for the pipeline's own telemetry. */
  readonly insights: Component;
}

/**
 * A whole Logsluice pipeline: storage, events, a Flex Consumption function app with its code published, and the roles
 * between them. Drop logs at `dropUrl` and read the answers at `resultsUrl`.
 *
 * @example
 * const pipeline = new LogPipeline("weblogs", {
 *   sources: [{ storageAccountId: account.id, containers: ["iis"] }],
 *   readers: [analysts.objectId],
 *   alertEmail: "ops@example.com",
 * });
 * export const resultsUrl = pipeline.resultsUrl;
 */
export class LogPipeline extends pulumi.ComponentResource {
  /** The data account's blob endpoint, which the command line takes after `--from` and `--to`. */
  readonly accountUrl: pulumi.Output<string>;
  /** The URL of the `logs` container. */
  readonly dropUrl: pulumi.Output<string>;
  /** The URL of the `results` container. */
  readonly resultsUrl: pulumi.Output<string>;
  readonly resourceGroupName: pulumi.Output<string>;
  readonly nodes: LogPipelineNodes;

  constructor(name: string, args: LogPipelineArgs = {}, opts?: pulumi.ComponentResourceOptions) {
    const options = resolveOptions(args);
    const location = pulumi.output(options.location ?? configuredLocation()).apply(regionName);
    super("logsluice:index:LogPipeline", name, {}, opts);

    const { scope, checked } = createScope(this, name, location, options);
    this.nodes = createPipeline(scope, checked, options);
    this.resourceGroupName = pulumi.output(scope.placement.resourceGroupName);
    this.accountUrl = this.nodes.dataAccount.primaryEndpoints.blob.apply((url) => url.replace(/\/$/, ""));
    this.dropUrl = pulumi.interpolate`${this.accountUrl}/${CONTAINERS.logs}`;
    this.resultsUrl = pulumi.interpolate`${this.accountUrl}/${CONTAINERS.results}`;
    this.registerOutputs({ accountUrl: this.accountUrl, dropUrl: this.dropUrl, resultsUrl: this.resultsUrl });
  }
}

function configuredLocation(): string {
  const location = new pulumi.Config("azure-native").get("location");
  if (location) return location;
  throw refusal("azure-native:location", "is missing; run `pulumi config set azure-native:location <region>`");
}

/**
 * Starts the checks of the options that need Azure or the disk, declares the resource group unless one is given, and
 * returns what all resources share.
 */
function createScope(
  parent: LogPipeline,
  name: string,
  location: pulumi.Output<string>,
  options: Options,
): { scope: Scope; checked: Preflight } {
  const baseName = baseNameOf(name);
  const owner = [pulumi.getProject(), pulumi.getStack(), name].join("/");
  const tags = { ...options.tags, [OWNER_TAG]: owner };
  const checked = preflight(options, { parent, owner, location });
  const { subscriptionId, deployerId } = checked;

  const afterChecks = { parent, dependsOn: checked.passed };
  const groupOptions = { ...afterChecks, retainOnDelete: options.keepData };
  const resourceGroupName =
    options.resourceGroupName ?? new resources.ResourceGroup(baseName, { location, tags }, groupOptions).name;
  const errorHooks = hooksUnlessMocked(() => ({ onError: [retryOrShowRemedy(baseName, parent)] }));
  const placement = { resourceGroupName, location, tags };
  const roleAssignments = new Map<string, pulumi.Resource>();
  const scope = { parent, afterChecks, baseName, subscriptionId, deployerId, placement, errorHooks, roleAssignments };
  return { scope, checked };
}

/** Declares the storage, monitoring, roles, function app and event subscriptions. */
function createPipeline(scope: Scope, checked: Preflight, options: Options): LogPipelineNodes {
  const { functionPackage, attached, accessLogs } = checked;
  const { applicationInsightsId, settings } = options;
  const data = createDataStorage(scope, options);
  const host = createHostStorage(scope);
  const insights = createInsights(scope);
  createAlerts(scope, insights, options);
  if (applicationInsightsId) exportTelemetry(scope, applicationInsightsId, data.account);
  for (const log of accessLogs) log.apply((it) => it && exportAccessLog(scope, it, data.account));
  const exported = [
    ...(applicationInsightsId ? TELEMETRY_CONTAINERS : []),
    ...(accessLogs.length > 0 ? ACCESS_LOG_CONTAINERS : []),
  ];

  const identity = new UserAssignedIdentity(`${scope.baseName}-app`, scope.placement, scope.afterChecks);
  const roles = grantApp(scope, identity.principalId, { data, host, insights, readsExport: exported.length > 0 });
  grantPeople(scope, options, { data, host });

  const config = pulumi
    .all([data.account.name, pulumi.all(attached.map((found) => found.apply((it) => it?.watch ?? [])))])
    .apply(([account, elsewhere]): DeploymentConfig => ({
      account,
      watch: [...exported.map((container) => ({ account, container })), ...elsewhere.flat()],
      settings: settingsToDeploy(settings),
    }));
  const notices = noticeSettings(options);
  const inputs = { identity, roles, data, host, insights, config, notices };
  const { app, passwordsOff } = createFunctionApp(scope, options, inputs);
  const release = createRelease(scope, app, functionPackage, {
    functions: options.alertOnFindings ? [...FUNCTIONS, NOTIFY_FUNCTION] : FUNCTIONS,
    storedIn: host.deployments,
    after: passwordsOff,
  });

  const destination = { data, host, release };
  const topic = createTopic(scope, "data", {
    id: data.account.id,
    resourceGroupName: scope.placement.resourceGroupName,
  });
  const paths = [CONTAINERS.logs, ...exported].map((container) => ({ container }));
  subscribe(scope, "data", topic, paths, destination);
  for (const account of attached) account.apply((it) => it && attach(scope, it, identity.principalId, destination));

  const { account: dataAccount, containers, queues } = data;
  return { dataAccount, hostAccount: host.account, containers, queues, functionApp: app, identity, insights };
}

/**
 * Declares the roles and event subscriptions for a user's existing storage account. They depend on whether the account
 * already has an Event Grid topic, so call this once the account has been looked up.
 */
function attach(scope: Scope, account: AttachedAccount, appId: pulumi.Input<string>, destination: Destination): void {
  grantAppSource(scope, appId, account);
  if (account.topic === "none") return;
  const label = `source-${account.name}`;
  const topic = account.topic === "own" ? createTopic(scope, label, account) : account.topic;
  subscribe(scope, label, topic, account.watch, destination);
}
