// The program behind `pulumi up`: one pipeline, whose arguments are the stack's configuration.
import * as pulumi from "@pulumi/pulumi";
import type { LogPipelineArgs } from "./args.js";
import { LogPipeline } from "./log-pipeline.js";
import { resolveOptions } from "./options.js";

const { settings, ...options } = resolveOptions({});
const DEFAULTS: Record<string, unknown> = { ...options, ...settings };

/** Declares the pipeline, and returns the stack's outputs. */
export function declareStack(): Record<string, pulumi.Output<string>> {
  const pipeline = new LogPipeline("logsluice", readConfiguration());
  return {
    dropUrl: pipeline.dropUrl,
    resultsUrl: pipeline.resultsUrl,
    accountUrl: pipeline.accountUrl,
    uploadCommand: pulumi.interpolate`npx logsluice upload --to ${pipeline.accountUrl} examples/iis`,
    reportCommand: pulumi.interpolate`npx logsluice report --from ${pipeline.accountUrl}`,
    resourceGroupName: pipeline.resourceGroupName,
    functionAppName: pipeline.nodes.functionApp.name,
  };
}

/**
 * Reads the stack's configuration as the component's arguments. Unknown keys are kept, so that the component can refuse
 * a misspelt one.
 */
function readConfiguration(): LogPipelineArgs {
  const namespace = `${pulumi.getProject()}:`;
  const args: Record<string, unknown> = {};
  for (const [fullKey, text] of Object.entries(pulumi.runtime.allConfig())) {
    // A key in Pulumi.yaml is required unless it has a default, so the optional ones default to "".
    if (!fullKey.startsWith(namespace) || text === "") continue;
    const key = fullKey.slice(namespace.length);
    args[key] = parseValue(key, text);
  }
  // Warn if the webhook was set without `--secret`. Pulumi.yaml cannot enforce that by declaring the key as secret,
  // because Pulumi would then refuse its unencrypted default.
  if (args.alertWebhook && process.env.PULUMI_CONFIG_SECRET_KEYS?.includes(`"${namespace}alertWebhook"`) === false) {
    void pulumi.log.warn("alertWebhook is in plain text in the stack's file. Set it again with --secret.");
  }
  return args;
}

/**
 * Parses a configuration value, which Pulumi hands over as text. The text is read as JSON if it is a list, or if the
 * key's default is not a string.
 */
function parseValue(key: string, text: string): unknown {
  // `pulumi config set --path tags.team 42` stores a number, though a tag is always text.
  const revive = (_: string, value: unknown): unknown =>
    key === "tags" && (typeof value === "number" || typeof value === "boolean") ? String(value) : value;
  try {
    const value: unknown = JSON.parse(text, revive);
    return Array.isArray(value) || typeof (DEFAULTS[key] ?? "") !== "string" ? value : text;
  } catch {
    return text;
  }
}
