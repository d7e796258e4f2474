// Hooks are functions of the running program that the engine calls around a resource's operations.
import { setTimeout as sleep } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { MockMonitor } from "@pulumi/pulumi/runtime/mocks.js";

/** Pulumi's mocks have no engine to call a hook, and fail when one is registered. */
export function hooksUnlessMocked<Hooks extends pulumi.ResourceHookBinding>(create: () => Hooks): Partial<Hooks> {
  return pulumi.runtime.getMonitor() instanceof MockMonitor ? {} : create();
}

const NOT_PROPAGATED = /Managed Identity Authorization Error|PrincipalNotFound/i;
const MAX_FAILURES = 24;

/** Has the engine try again, for about the ten minutes that a new identity or role can take to be known. */
export function retryWhileRolesPropagate(name: string): pulumi.ErrorHook {
  return new pulumi.ErrorHook(name, async ({ errors }) => {
    if (errors.length >= MAX_FAILURES || !NOT_PROPAGATED.test(errors[0] ?? "")) return false;
    await sleep(Math.min(2 ** errors.length, 30) * 1000);
    return true;
  });
}
