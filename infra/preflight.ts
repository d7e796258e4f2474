// Runs the checks of the stack's options that need Azure or the disk. No Azure resource is created until all have
// passed.
import { isAbsolute, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as authorization from "@pulumi/azure-native/authorization/index.js";
import * as pulumi from "@pulumi/pulumi";
import { type AccessLog, inspectAccessLog } from "./access-logs.js";
import { refusal, userError } from "./errors.js";
import { type AttachedAccount, checkApplicationInsights, inspectSource, type PipelineInfo } from "./existing.js";
import type { Options } from "./options.js";
import { type FunctionPackage, packFunctions } from "./publish/package.js";

/**
 * The folder of the built function app. The relative path is also right when this file runs from one of its bundles,
 * dist/pulumi.cjs and generated/stack.cjs.
 */
const FUNCTION_FOLDER = fileURLToPath(new URL("../dist/function", import.meta.url));

/** The results of the checks. A check that failed has the result undefined, and `passed` then throws its error. */
export interface Preflight {
  readonly subscriptionId: pulumi.Output<string | undefined>;
  /** The Microsoft Entra object id of the user or service principal that runs Pulumi. */
  readonly deployerId: pulumi.Output<string | undefined>;
  readonly functionPackage: Promise<FunctionPackage | undefined>;
  /** The existing storage accounts of the `sources` option. */
  readonly attached: pulumi.Output<AttachedAccount | undefined>[];
  /** The access logs of the `diagnosticsFrom` option. */
  readonly accessLogs: pulumi.Output<AccessLog | undefined>[];
  /**
   * Pass this as a resource's `dependsOn`, so that it is not created unless all checks pass. Pulumi waits for this
   * output, which throws if a check has failed, and otherwise resolves to an empty list. A preview skips any check
   * whose input is not known yet, but `pulumi up` runs it and waits for it.
   */
  readonly passed: pulumi.Output<pulumi.Resource[]>;
}

/** Starts all the checks, and packs the function app's zip. */
export function preflight(
  { formatModule, geoDatabase, sources, applicationInsightsId, diagnosticsFrom }: Options,
  { parent, owner, location }: { parent: pulumi.Resource; owner: string; location: pulumi.Output<string> },
): Preflight {
  // Collect the errors instead of throwing them, so that one preview shows every problem, and shows it once.
  const problems: string[] = [];
  const check = <Found>(checking: Promise<Found>): Promise<Found | undefined> =>
    checking.catch((error: Error) => void problems.push(error.message));

  const functionPackage = check(
    packFunctions(FUNCTION_FOLDER, resolveInProject(formatModule), resolveInProject(geoDatabase)),
  );
  const login = check(authorization.getClientConfig({ parent }));
  const subscriptionId = pulumi.output(login.then((it) => it?.subscriptionId));
  const deployerId = pulumi.output(login.then((it) => it?.objectId));

  function inspectOnceKnown<Given, Found>(
    given: Given,
    inspect: (given: pulumi.Unwrap<Given>, pipeline: PipelineInfo) => Promise<Found>,
  ): pulumi.Output<Found | undefined> {
    return pulumi.output({ given, subscriptionId, location }).apply(async ({ given, subscriptionId, location }) => {
      if (!subscriptionId) return undefined;
      return check(inspect(given, { parent, owner, subscriptionId, location }));
    });
  }

  const seen = new Set<string>();
  function refuseRepeat(key: string, id: string, rule: string): void {
    if (seen.has(id.toLowerCase())) throw refusal(key, rule);
    seen.add(id.toLowerCase());
  }
  const attached = sources.map((given, index) =>
    inspectOnceKnown(given, async (source, pipeline) => {
      const key = `sources[${index}]`;
      refuseRepeat(key, source.storageAccountId, "repeats an account; list all of its containers in one entry");
      return inspectSource(key, source, pipeline);
    }),
  );
  const accessLogs = diagnosticsFrom.map((given, index) =>
    inspectOnceKnown(given, async (id, pipeline) => {
      const key = `diagnosticsFrom[${index}]`;
      refuseRepeat(key, id, "repeats a resource");
      return inspectAccessLog(key, id, pipeline);
    }),
  );
  const exportable = applicationInsightsId && inspectOnceKnown(applicationInsightsId, checkApplicationInsights);

  const checks: unknown[] = [functionPackage.then(() => true), subscriptionId, exportable, attached, accessLogs];
  const passed = pulumi.output(checks).apply((): pulumi.Resource[] => {
    if (problems.length > 0) throw userError(problems.join("\n"));
    return [];
  });
  return { subscriptionId, deployerId, functionPackage, attached, accessLogs, passed };
}

/**
 * Resolves a path against the folder of Pulumi.yaml, or against the working directory under Pulumi's test mocks, which
 * have no such folder.
 */
function resolveInProject(path: string | undefined): string | undefined {
  const root = pulumi.runtime.getRootDirectory();
  return path ? resolve(isAbsolute(root) ? root : process.cwd(), path) : undefined;
}
