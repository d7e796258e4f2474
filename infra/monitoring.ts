// Declares the Application Insights resource that receives the functions' own logs, and the e-mail alerts on those
// logs.
import * as alertsmanagement from "@pulumi/azure-native/alertsmanagement/index.js";
import * as applicationinsights from "@pulumi/azure-native/applicationinsights/index.js";
import * as monitor from "@pulumi/azure-native/monitor/index.js";
import * as operationalinsights from "@pulumi/azure-native/operationalinsights/index.js";
import * as pulumi from "@pulumi/pulumi";
import { FINDING_LOG_PREFIX, NOTICE_SETTINGS, SOURCE_LOG_PREFIX } from "../shared/base/deployment.js";
import type { Options } from "./options.js";
import type { Scope } from "./scope.js";

/** An alert rule, which runs a Kusto query over the functions' logs. */
interface Rule {
  readonly description: string;
  /** The interval between runs of the query, as an ISO 8601 duration. */
  readonly every: string;
  readonly query: string;
  /** The columns of the query whose values each get an alert of their own. The e-mail shows the values. */
  readonly splitBy?: string[];
}

/**
 * The alert for failures. A function logs nothing when it crashes or times out, so the query also reads the Functions
 * host's records.
 */
const FAILURES: Rule = {
  description: "Logsluice keeps failing. `logsluice status` shows which sources, and why.",
  every: "PT15M",
  query: `union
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
    | project problem = strcat(name, " failed ", failures, " times"))`,
};

/** The alert for each finding (a detected incident) that functions/notify.ts logs. */
const FINDINGS: Rule = {
  description:
    "Logsluice has a new finding. `logsluice findings` and the report show its evidence, and the command under Explain looks for its cause.",
  every: "PT5M",
  query: `traces
  | where message startswith "${FINDING_LOG_PREFIX} "
  | extend line = parse_json(substring(message, ${FINDING_LOG_PREFIX.length + 1}))
  | project timestamp, Finding = tostring(line["text"]), Began = tostring(line["from"]), FindingId = tostring(line["id"]),
      Explain = tostring(line["explain"])`,
  splitBy: ["Finding", "Began", "FindingId", "Explain"],
};

/** Declares the Application Insights resource, and the Log Analytics workspace that stores its data. */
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

/**
 * Declares the e-mail alerts, if `alertEmail` is set: one for failures and, with `alertOnFindings`, one for findings.
 */
export function createAlerts(scope: Scope, insights: applicationinsights.Component, options: Options): void {
  const { alertEmail: emailAddress, alertOnFindings } = options;
  if (!emailAddress) return;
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

  /** Declares a rule that sends one e-mail when its query starts to find rows in the last hour. */
  const createRule = (label: string, { description, every, query, splitBy }: Rule): monitor.ScheduledQueryRule => {
    const dimensions = splitBy?.map((name) => ({ name, operator: "Include", values: ["*"] }));
    return new monitor.ScheduledQueryRule(
      `${scope.baseName}-${label}`,
      {
        ...scope.placement,
        kind: "LogAlert",
        description,
        enabled: true,
        severity: 2,
        scopes: [insights.id],
        evaluationFrequency: every,
        windowSize: "PT1H",
        criteria: { allOf: [{ query, dimensions, timeAggregation: "Count", operator: "GreaterThan", threshold: 0 }] },
        actions: { actionGroups: [recipients.id] },
        autoMitigate: true,
        // A new workspace has no tables to check the query against yet.
        skipQueryValidation: true,
      },
      { parent: scope.parent },
    );
  };
  createRule("failures", FAILURES);
  if (alertOnFindings) silenceResolved(scope, insights, createRule("findings", FINDINGS));
}

/**
 * Suppresses a rule's "resolved" e-mails. Azure resolves an alert once its log line is an hour old, whether or not the
 * incident has ended.
 */
function silenceResolved(scope: Scope, insights: pulumi.CustomResource, rule: pulumi.CustomResource): void {
  new alertsmanagement.AlertProcessingRuleByName(
    `${scope.baseName}-findings-once`,
    {
      ...scope.placement,
      location: "global",
      properties: {
        description: "Logsluice sends one e-mail for each finding, and none when its alert is closed.",
        enabled: true,
        scopes: [insights.id],
        conditions: [
          { field: "AlertRuleId", operator: "Equals", values: [rule.id] },
          { field: "MonitorCondition", operator: "Equals", values: ["Resolved"] },
        ],
        actions: [{ actionType: "RemoveAllActionGroups" }],
      },
    },
    { parent: scope.parent },
  );
}

/**
 * Returns the app settings that make the functions announce findings. There are none unless `alertOnFindings` is set.
 */
export function noticeSettings(options: Options): Record<string, pulumi.Input<string>> {
  const { alertOnFindings, alertEmail, alertWebhook } = options;
  if (!alertOnFindings) {
    if (alertWebhook) void pulumi.log.warn("Nothing is sent to alertWebhook unless alertOnFindings is true.");
    return {};
  }
  return {
    ...(alertEmail && { [NOTICE_SETTINGS.email]: "true" }),
    ...(alertWebhook && { [NOTICE_SETTINGS.webhook]: pulumi.secret(alertWebhook) }),
  };
}
