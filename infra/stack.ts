// The program behind `pulumi up`: one pipeline, whose arguments are the stack's configuration.
import * as pulumi from "@pulumi/pulumi";
import type { LogPipelineArgs } from "./args.js";
import { LogPipeline } from "./log-pipeline.js";

/** Pulumi hands over every value as text. All but these are JSON. */
const TEXT_KEYS = new Set(["resourceGroupName", "formatModule", "fields"]);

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

/** Takes every key of the project, so that the component can refuse one that is misspelt. */
function readConfiguration(): LogPipelineArgs {
  const namespace = `${pulumi.getProject()}:`;
  const args: Record<string, unknown> = {};
  for (const [fullKey, text] of Object.entries(pulumi.runtime.allConfig())) {
    // A key in Pulumi.yaml is required unless it has a default, so the optional ones default to "".
    if (!fullKey.startsWith(namespace) || text === "") continue;
    const key = fullKey.slice(namespace.length);
    args[key] = TEXT_KEYS.has(key) ? text : parseValue(text, key === "tags");
  }
  return args;
}

/** `pulumi config set --path tags.team 42` stores a number, though a tag is always text. */
function parseValue(text: string, asText: boolean): unknown {
  try {
    return JSON.parse(text, (_, value: unknown) =>
      asText && (typeof value === "number" || typeof value === "boolean") ? String(value) : value,
    );
  } catch {
    return text;
  }
}
