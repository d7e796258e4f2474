// Publishes the function app's code to Azure as a step of `pulumi up`.
//
// A `pulumi.Stash` records which package is in which app, and a hook publishes before that record is created or updated.
// So we publish only when the package or the app changed, and after a failure the next run tries again.
// Unlike a dynamic provider, a hook runs in the program: no code, path, zip or token goes into the state, and a token
// can be renewed halfway.
import * as authorization from "@pulumi/azure-native/authorization/index.js";
import * as web from "@pulumi/azure-native/web/index.js";
import * as pulumi from "@pulumi/pulumi";
import { hooksUnlessMocked } from "../hooks.js";
import type { Scope } from "../scope.js";
import { deployZip, type Progress } from "./deploy.js";
import type { FunctionPackage } from "./package.js";
import { realClock } from "./time-limit.js";
import { fetchThrough, proxyFor } from "./proxy.js";
import { ScmClient, type TokenSource } from "./scm-client.js";
import { verifyFunctions } from "./verify.js";

/** The record of which package is in which app. A change to any field makes Pulumi publish again. */
interface Release {
  readonly resourceGroupName: string;
  readonly appName: string;
  readonly scmHost: string;
  /** The container that Azure keeps the package in. If it is replaced, the package must be published again. */
  readonly storedIn: string;
  readonly packageSha256: string;
  /** The functions that the app must have. Azure learns of a new one when the package is published. */
  readonly functions: readonly string[];
}

/** Declares the resource whose creation or update publishes the package, once the resource `after` exists. */
export function createRelease(
  scope: Scope,
  app: web.WebApp,
  functionPackage: Promise<FunctionPackage | undefined>,
  { functions, storedIn, after }: Pick<Release, "functions"> & Record<"storedIn" | "after", pulumi.CustomResource>,
): pulumi.Resource {
  const input: Record<keyof Release, unknown> = {
    resourceGroupName: scope.placement.resourceGroupName,
    appName: app.name,
    scmHost: scmHostOf(app),
    storedIn: storedIn.id,
    packageSha256: functionPackage.then((packed) => packed?.sha256 ?? ""),
    functions,
  };
  const hooks = hooksUnlessMocked(() => {
    const hook = new pulumi.ResourceHook(`${scope.baseName}-publish`, async ({ newInputs }) => {
      // The package is missing only if the preflight failed, and then this hook never runs.
      const { zip } = (await functionPackage)!;
      await publish(await unwrap(newInputs?.input as pulumi.Input<Release>), zip, scope.parent);
    });
    return { beforeCreate: [hook], beforeUpdate: [hook] };
  });
  return new pulumi.Stash(`${scope.baseName}-release`, { input }, { parent: scope.parent, dependsOn: after, hooks });
}

/**
 * Returns the host name of the app's deployment site. It cannot be derived from the app's name, since Azure may add a
 * hash and the region.
 */
function scmHostOf(app: web.WebApp): pulumi.Output<string> {
  return pulumi.all([app.hostNameSslStates, app.enabledHostNames]).apply(([states, names]) => {
    const host =
      states?.find(({ hostType }) => hostType === "Repository")?.name ?? names?.find((name) => name.includes(".scm."));
    // Allow a missing host here, since Pulumi's test mocks supply none and publish nothing. `publish` refuses it.
    return host ?? "";
  });
}

/** Waits for the plain values of a release. Pulumi hands a hook its secret inputs wrapped in outputs. */
const unwrap = (release: pulumi.Input<Release>): Promise<Release> =>
  new Promise((resolve) => pulumi.output(release).apply(resolve));

/** Deploys the zip, and then checks that Azure lists the app's functions. */
async function publish(release: Release, zip: Uint8Array, parent: pulumi.Resource): Promise<void> {
  if (!release.scmHost) throw new Error(`Azure reports no deployment host for ${release.appName}.`);
  const progress: Progress = {
    clock: realClock,
    report: (message) => void pulumi.log.info(message, parent, undefined, true),
  };
  const getToken: TokenSource = async (endpoint) =>
    (await authorization.getClientToken({ endpoint }, { parent })).token;
  const scm = new ScmClient(`https://${release.scmHost}`, getToken, await fetchThrough(proxyFor(release.scmHost)));
  progress.report(`Publishing the functions to ${release.appName}`);
  await deployZip(scm, zip, progress);

  // Make the checks through Pulumi's Azure provider, which has the right cloud's address and the user's login.
  const app = { resourceGroupName: release.resourceGroupName, name: release.appName };
  const warning = await verifyFunctions(
    {
      syncTriggers: () => web.listWebAppSyncFunctionTriggers(app, { parent }),
      getFunction: (functionName) => web.getWebAppFunction({ ...app, functionName }, { parent }),
    },
    progress,
    release.functions,
  );
  if (warning) await pulumi.log.warn(warning, parent);
}
