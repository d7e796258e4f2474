// Hooks are functions of the running program that the engine calls around a resource's operations.
import { setTimeout as sleep } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { MockMonitor } from "@pulumi/pulumi/runtime/mocks.js";
import { isRoleDelay, remedyFor } from "./remedies.js";

/** Pulumi's mocks have no engine to call a hook, and fail when one is registered. */
export function hooksUnlessMocked<Hooks extends pulumi.ResourceHookBinding>(create: () => Hooks): Partial<Hooks> {
  return pulumi.runtime.getMonitor() instanceof MockMonitor ? {} : create();
}

/** These tries and their pauses last about ten minutes, which is how long a new role can take to apply. */
const MAX_FAILURES = 24;

/** Retries an operation that failed because a role does not apply yet. For other known failures, prints the remedy. */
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
