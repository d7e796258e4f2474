// Makes Azure Monitor export another application's telemetry to the pipeline's account.
import * as monitor from "@pulumi/azure-native/monitor/index.js";
import type { StorageAccount } from "@pulumi/azure-native/storage/index.js";
import type { Input } from "@pulumi/pulumi";
import type { Scope } from "./scope.js";

const CATEGORIES = [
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

/** Azure creates each of these when it has a first record for it. */
export const EXPORT_CONTAINERS = CATEGORIES.map((category) => `insights-logs-${category.toLowerCase()}`);

export function exportTelemetry(scope: Scope, applicationInsightsId: Input<string>, account: StorageAccount): void {
  new monitor.DiagnosticSetting(
    `${scope.baseName}-export`,
    {
      // Unique, so that it cannot take over a setting that the application already has.
      name: account.name,
      resourceUri: applicationInsightsId,
      storageAccountId: account.id,
      logs: CATEGORIES.map((category) => ({ category, enabled: true })),
    },
    { parent: scope.parent },
  );
}
