// Pulumi hooks for the pipeline's resources. A hook is a function of this program that the Pulumi engine calls before
// or after an operation on a resource, or when the operation fails.
import { setTimeout as sleep } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { MockMonitor } from "@pulumi/pulumi/runtime/mocks.js";
import { isRoleDelay, remedyFor } from "./remedies.js";

/** Returns the hooks that `create` makes, or none under Pulumi's test mocks, which fail when a hook is registered. */
export function hooksUnlessMocked<Hooks extends pulumi.ResourceHookBinding>(create: () => Hooks): Partial<Hooks> {
  return pulumi.runtime.getMonitor() instanceof MockMonitor ? {} : create();
}

/**
 * The number of failures after which retrying stops. With the pauses, they take about ten minutes, which is how long a
 * new role assignment can need to take effect.
 */
const MAX_FAILURES = 24;

/**
 * Returns a hook that retries an operation which failed because a role does not apply yet. For other known failures,
 * the hook prints what to do.
 */
export function retryOrShowRemedy(baseName: string, parent: pulumi.Resource): pulumi.ErrorHook {
  return new pulumi.ErrorHook(`${baseName}-retry`, async ({ name, errors }) => {
    const [latest = ""] = errors;
    if (isRoleDelay(latest) && errors.length < MAX_FAILURES) {
      await sleep(Math.min(2 ** errors.length, 30) * 1000);
      return true;
    }
    const remedy = remedyFor(latest, { isAttached: name.startsWith(`${baseName}-source-`) });
    if (remedy) await pulumi.log.warn(`${name}: ${remedy}`, parent);
    return false;
  });
}
