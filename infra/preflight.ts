// All that can refuse a deployment and takes time to find out. No Azure resource is declared until it has passed.
import { isAbsolute, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as authorization from "@pulumi/azure-native/authorization/index.js";
import * as pulumi from "@pulumi/pulumi";
import { refusal, userError } from "./errors.js";
import { type AttachedAccount, checkApplicationInsights, inspectSource, type Pipeline } from "./existing.js";
import type { Options } from "./options.js";
import { type FunctionPackage, packFunctions } from "./publish/package.js";

/** This file and both of its bundles, dist/pulumi.cjs and generated/stack.cjs, are one folder below the root. */
const FUNCTION_FOLDER = fileURLToPath(new URL("../dist/function", import.meta.url));

/** What a failed check would have found is left out, and `passed` fails instead. */
export interface Preflight {
  readonly subscriptionId: pulumi.Output<string | undefined>;
  /** The object id of whoever runs Pulumi. */
  readonly deployerId: pulumi.Output<string | undefined>;
  readonly functionPackage: Promise<FunctionPackage | undefined>;
  readonly attached: pulumi.Output<AttachedAccount | undefined>[];
  /** For `dependsOn`, where a value that is not known at preview does no harm. */
  readonly passed: pulumi.Output<pulumi.Resource[]>;
}

export function preflight(
  { formatModule, sources, applicationInsightsId }: Options,
  { parent, owner, location }: { parent: pulumi.Resource; owner: string; location: pulumi.Output<string> },
): Preflight {
  // Collected, so that one preview shows every problem, and shows it once.
  const problems: string[] = [];
  const check = <Found>(checking: Promise<Found>): Promise<Found | undefined> =>
    checking.catch((error: Error) => void problems.push(error.message));

  const formatFile = formatModule && resolve(projectFolder(), formatModule);
  const functionPackage = check(packFunctions(FUNCTION_FOLDER, formatFile));
  const login = check(authorization.getClientConfig({ parent }));
  const subscriptionId = pulumi.output(login.then((it) => it?.subscriptionId));
  const deployerId = pulumi.output(login.then((it) => it?.objectId));

  function lookAt<Given, Found>(
    given: Given,
    look: (given: pulumi.Unwrap<Given>, pipeline: Pipeline) => Promise<Found>,
  ): pulumi.Output<Found | undefined> {
    return pulumi.output({ given, subscriptionId, location }).apply(async ({ given, subscriptionId, location }) => {
      if (!subscriptionId) return undefined;
      return check(look(given, { parent, owner, subscriptionId, location }));
    });
  }

  const seen = new Set<string>();
  const attached = sources.map((given, index) =>
    lookAt(given, async (source, pipeline) => {
      const key = `sources[${index}]`;
      const id = source.storageAccountId.toLowerCase();
      if (seen.has(id)) throw refusal(key, "repeats an account; list all of its containers in one entry");
      seen.add(id);
      return inspectSource(key, source, pipeline);
    }),
  );
  const exportable = applicationInsightsId && lookAt(applicationInsightsId, checkApplicationInsights);

  const checks: unknown[] = [functionPackage.then(() => true), subscriptionId, exportable, ...attached];
  const passed = pulumi.all(checks).apply((): pulumi.Resource[] => {
    if (problems.length > 0) throw userError(problems.join("\n"));
    return [];
  });
  return { subscriptionId, deployerId, functionPackage, attached, passed };
}

/** A program runs in the folder of its `main`, which need not be that of Pulumi.yaml. Mocks have only a placeholder. */
function projectFolder(): string {
  const root = pulumi.runtime.getRootDirectory();
  return isAbsolute(root) ? root : process.cwd();
}
