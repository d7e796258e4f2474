// The pipeline's own telemetry, and the alert on it.
import * as applicationinsights from "@pulumi/azure-native/applicationinsights/index.js";
import * as monitor from "@pulumi/azure-native/monitor/index.js";
import * as operationalinsights from "@pulumi/azure-native/operationalinsights/index.js";
import { SOURCE_LOG_PREFIX } from "../shared/base/deployment.js";
import type { Scope } from "./scope.js";

/** The pipeline logs nothing when it crashes or times out, so this also looks at the Functions host's records. */
const FAILURES_QUERY = `union
  (traces
    | where message startswith "${SOURCE_LOG_PREFIX} "
    | extend line = parse_json(substring(message, ${SOURCE_LOG_PREFIX.length + 1}))
    | where tostring(line.outcome) == "failed" and tobool(line["final"])
    | project problem = strcat(tostring(line.source), ": ", tostring(line.reason))),
  (traces
    | where message startswith "Message has reached MaxDequeueCount"
    | project problem = message),
  (exceptions
    | where type endswith "FunctionTimeoutException"
    | project problem = outerMessage),
  (requests
    | where tobool(success) == false
    | summarize failures = count() by name
    | where failures >= 5
    | project problem = strcat(name, " failed ", failures, " times"))`;

export function createInsights(scope: Scope): applicationinsights.Component {
  const workspace = new operationalinsights.Workspace(
    `${scope.baseName}-workspace`,
    { ...scope.placement, sku: { name: "PerGB2018" }, retentionInDays: 30, features: { disableLocalAuth: true } },
    scope.afterChecks,
  );
  return new applicationinsights.Component(
    `${scope.baseName}-insights`,
    {
      ...scope.placement,
      kind: "web",
      applicationType: "web",
      workspaceResourceId: workspace.id,
      disableLocalAuth: true,
    },
    { parent: scope.parent, additionalSecretOutputs: ["connectionString", "instrumentationKey"] },
  );
}

export function alertOnFailures(scope: Scope, insights: applicationinsights.Component, emailAddress: string): void {
  const recipients = new monitor.ActionGroup(
    `${scope.baseName}-recipients`,
    {
      ...scope.placement,
      location: "global",
      groupShortName: scope.baseName,
      enabled: true,
      emailReceivers: [{ name: "email", emailAddress, useCommonAlertSchema: true }],
    },
    scope.afterChecks,
  );
  new monitor.ScheduledQueryRule(
    `${scope.baseName}-failures`,
    {
      ...scope.placement,
      kind: "LogAlert",
      description: "Logsluice keeps failing. `logsluice status` shows which sources, and why.",
      enabled: true,
      severity: 2,
      scopes: [insights.id],
      evaluationFrequency: "PT15M",
      windowSize: "PT1H",
      criteria: { allOf: [{ query: FAILURES_QUERY, timeAggregation: "Count", operator: "GreaterThan", threshold: 0 }] },
      actions: { actionGroups: [recipients.id] },
      autoMitigate: true,
      // A new workspace has no tables to check the query against yet.
      skipQueryValidation: true,
    },
    { parent: scope.parent },
  );
}
