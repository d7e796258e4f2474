// Declares the diagnostic settings that make Azure Monitor export other resources' telemetry and access logs to the
// pipeline's storage account.
import { createHash } from "node:crypto";
import * as monitor from "@pulumi/azure-native/monitor/index.js";
import type { StorageAccount } from "@pulumi/azure-native/storage/index.js";
import type { Input } from "@pulumi/pulumi";
import { ACCESS_LOG_CATEGORIES, type AccessLog } from "./access-logs.js";
import type { Scope } from "./scope.js";

const TELEMETRY_CATEGORIES = [
  "AppRequests",
  "AppDependencies",
  "AppExceptions",
  "AppTraces",
  "AppEvents",
  "AppPageViews",
  "AppBrowserTimings",
  "AppAvailabilityResults",
  "AppMetrics",
  "AppPerformanceCounters",
];

/** Returns the container that Azure exports a log category to. Azure creates it with the category's first record. */
const containerOf = (category: string): string => `insights-logs-${category.toLowerCase()}`;

export const TELEMETRY_CONTAINERS = TELEMETRY_CATEGORIES.map(containerOf);
export const ACCESS_LOG_CONTAINERS = ACCESS_LOG_CATEGORIES.map(containerOf);

/** Exports the telemetry of an Application Insights resource to the account. */
export function exportTelemetry(scope: Scope, applicationInsightsId: Input<string>, account: StorageAccount): void {
  exportLogs(scope, "export", applicationInsightsId, TELEMETRY_CATEGORIES, account);
}

/** Exports one resource's access log to the account. */
export function exportAccessLog(scope: Scope, { resourceId, category }: AccessLog, account: StorageAccount): void {
  // Name the setting after the resource's id, not its index in `diagnosticsFrom`. Otherwise removing one entry would
  // rename the settings of the later ones, and Pulumi would replace them.
  const id = resourceId.toLowerCase();
  const hash = createHash("sha256").update(id).digest("hex").slice(0, 8);
  exportLogs(scope, `export-${id.split("/").at(-1)}-${hash}`, resourceId, [category], account);
}

function exportLogs(
  scope: Scope,
  label: string,
  resourceUri: Input<string>,
  categories: string[],
  account: StorageAccount,
): void {
  new monitor.DiagnosticSetting(
    `${scope.baseName}-${label}`,
    {
      // The account's name is unique, so this setting cannot overwrite one that the resource already has.
      name: account.name,
      resourceUri,
      storageAccountId: account.id,
      logs: categories.map((category) => ({ category, enabled: true })),
    },
    // A replacement can have the same id in Azure. Pulumi normally deletes the old resource last, which would then
    // delete the new one.
    { parent: scope.parent, deleteBeforeReplace: true },
  );
}
