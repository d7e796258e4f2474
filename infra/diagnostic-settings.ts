// Makes Azure Monitor export other resources' telemetry and access logs to the pipeline's account.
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

/** Azure creates a category's container when it has a first record for it. */
const containerOf = (category: string): string => `insights-logs-${category.toLowerCase()}`;

export const TELEMETRY_CONTAINERS = TELEMETRY_CATEGORIES.map(containerOf);
export const ACCESS_LOG_CONTAINERS = ACCESS_LOG_CATEGORIES.map(containerOf);

export function exportTelemetry(scope: Scope, applicationInsightsId: Input<string>, account: StorageAccount): void {
  exportLogs(scope, "export", applicationInsightsId, TELEMETRY_CATEGORIES, account);
}

export function exportAccessLog(scope: Scope, { resourceId, category }: AccessLog, account: StorageAccount): void {
  // Named by the id and not by its place in the list, so that a change to the list leaves the others alone.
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
      // Unique, so that it cannot take over a setting that the resource already has.
      name: account.name,
      resourceUri,
      storageAccountId: account.id,
      logs: categories.map((category) => ({ category, enabled: true })),
    },
    // A replacement can have the same id in Azure, and deleting the old one last would then delete both.
    { parent: scope.parent, deleteBeforeReplace: true },
  );
}
