// All that can refuse a deployment and takes time to find out. No Azure resource is declared until it has passed.
import { isAbsolute, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as pulumi from "@pulumi/pulumi";
import { type AttachedAccount, checkApplicationInsights, inspectSource, type Pipeline } from "./existing.js";
import { type Options, refusal } from "./options.js";
import { type FunctionPackage, packFunctions } from "./publish/package.js";

/** This file and both of its bundles, dist/pulumi.cjs and generated/stack.cjs, are one folder below the root. */
const FUNCTION_FOLDER = fileURLToPath(new URL("../dist/function", import.meta.url));

export interface Preflight {
  readonly functionPackage: Promise<FunctionPackage>;
  readonly attached: pulumi.Output<AttachedAccount>[];
  /** For `dependsOn`, where a value that is not known at preview does no harm. */
  readonly passed: pulumi.Output<pulumi.Resource[]>;
}

export function preflight(
  { formatModule, sources, applicationInsightsId }: Options,
  {
    parent,
    owner,
    ...place
  }: Pick<Pipeline, "parent" | "owner"> & Record<"subscriptionId" | "location", pulumi.Input<string>>,
): Preflight {
  const functionPackage = packFunctions(FUNCTION_FOLDER, formatModule && resolve(projectFolder(), formatModule));

  const seen = new Set<string>();
  const attached = sources.map((given, index) =>
    pulumi.output({ source: given, place }).apply(({ source, place }) => {
      const key = `sources[${index}]`;
      const id = source.storageAccountId.toLowerCase();
      if (seen.has(id)) throw refusal(key, "repeats an account; list all of its containers in one entry");
      seen.add(id);
      return inspectSource(key, source, { parent, owner, ...place });
    }),
  );
  const exportable = pulumi
    .output({ id: applicationInsightsId, place })
    .apply(({ id, place }) => (id ? checkApplicationInsights(id, { parent, owner, ...place }) : undefined));

  const checks: pulumi.Input<unknown>[] = [functionPackage.then(() => true), exportable, ...attached];
  return { functionPackage, attached, passed: pulumi.all(checks).apply((): pulumi.Resource[] => []) };
}

/** A program runs in the folder of its `main`, which need not be that of Pulumi.yaml. Mocks have only a placeholder. */
function projectFolder(): string {
  const root = pulumi.runtime.getRootDirectory();
  return isAbsolute(root) ? root : process.cwd();
}
