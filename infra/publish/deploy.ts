// Deploys the function app's zip to Azure, for release.ts. A Flex Consumption app has only one way to do that: post the
// zip to /api/publish on its deployment ("scm") site, and then poll the deployment that this starts.
import * as z from "zod/mini";
import { type Clock, TimeLimit } from "./time-limit.js";
import type { Reply, ScmClient } from "./scm-client.js";

/** The clock to wait on, and the function that tells the user what is being waited for. */
export interface Progress {
  readonly clock: Clock;
  readonly report: (message: string) => void;
}

interface Failure {
  readonly reason: string;
  readonly canRetry: boolean;
  readonly retryAfterMs?: number | undefined;
}

const RETRY_MINUTES = 10;
const RETRY_PAUSE_MS = 15_000;
const DEPLOYMENT_MINUTES = 15;
const POLL_PAUSE_MS = 1000;
const MAX_POLLS_WITHOUT_RECORD = 30;

/**
 * The status code of a deployment that succeeded. A code that is neither this nor a failure means that it is still
 * running.
 */
const SUCCESS = 4;
const CONFLICT = 5;
const FAILED_STATUSES = new Map([
  [-1, "was cancelled"],
  [3, "failed"],
  [CONFLICT, "met another deployment"],
  [6, "succeeded only in part"],
]);

/** Matches the errors of a deployment whose app cannot use its storage yet, since a new role takes minutes to apply. */
const STORAGE_ROLE_MISSING = /InaccessibleStorage|AuthorizationPermissionMismatch|not authorized|\b403\b/i;
/**
 * Matches the error after a restart of Kudu, Azure's deployment service, which is common just after an app has changed.
 */
const SERVICE_RESTARTED = /Kudu has been restarted/i;
/** Matches the step that appears in the deployment's log once the package is stored and the old instances are gone. */
const PACKAGE_IN_USE = /SyncTriggerStep/;

const optionalText = z.nullish(z.string());
const deploymentSchema = z.object({ status: z.number(), status_text: optionalText, message: optionalText });
type Deployment = z.output<typeof deploymentSchema>;
const logSchema = z.array(z.object({ message: optionalText }));

/**
 * Deploys the zip, and retries temporary failures for some minutes. Throws with Azure's reason if it does not succeed.
 */
export async function deployZip(scm: ScmClient, zip: Uint8Array, { clock, report }: Progress): Promise<void> {
  const limit = new TimeLimit(clock, RETRY_MINUTES);
  for (;;) {
    const failure = await deployOnce(scm, zip, clock);
    if (!failure) return;
    if (!failure.canRetry) throw new Error(`Publishing failed: ${failure.reason}`);
    report(`Waiting to publish again: ${failure.reason}`);
    if (!(await limit.sleepIfTimeLeft(failure.retryAfterMs ?? RETRY_PAUSE_MS))) {
      throw new Error(`Publishing still failed after ${limit.minutes} minutes: ${failure.reason}`);
    }
  }
}

/** Posts the zip and waits for the deployment. Returns the failure, or undefined on success. */
async function deployOnce(scm: ScmClient, zip: Uint8Array, clock: Clock): Promise<Failure | undefined> {
  const reply = await scm.request("/api/publish?RemoteBuild=false&Deployer=logsluice", zip);
  if (!isOk(reply)) {
    // A new app answers 404 until it is up, and 403 until the deployer's role on it has taken effect.
    const canRetry =
      isTransient(reply) || [403, 404, 409].includes(reply.status) || STORAGE_ROLE_MISSING.test(reply.text);
    return { reason: describe(reply), canRetry, retryAfterMs: reply.retryAfterMs };
  }
  const id = parse(z.string(), reply);
  // Without an id we poll "latest", which shows the previous deployment until ours starts.
  const mayBeOld = !id && reply.status === 202;
  return poll(scm, `/api/deployments/${encodeURIComponent(id || "latest")}`, mayBeOld, clock);
}

/**
 * Polls a deployment until it ends. Returns the failure, or undefined on success.
 * @param mayBeOld Whether `path` may still show the previous deployment. If so, a final status is accepted only after a
 * poll has shown a running deployment.
 */
async function poll(scm: ScmClient, path: string, mayBeOld: boolean, clock: Clock): Promise<Failure | undefined> {
  const limit = new TimeLimit(clock, DEPLOYMENT_MINUTES);
  let wasRunning = false;
  let isPackageInUse = false;
  let pollsWithoutRecord = 0;
  for (;;) {
    const reply = await scm.request(path);
    const deployment = isOk(reply) ? parse(deploymentSchema, reply) : undefined;
    if (deployment && deployment.status !== SUCCESS && !FAILED_STATUSES.has(deployment.status)) {
      wasRunning = true;
      isPackageInUse ||= (await readLog(scm, path)).some((line) => PACKAGE_IN_USE.test(line));
    } else if (deployment && (wasRunning || !mayBeOld)) {
      return deployment.status === SUCCESS ? undefined : readFailure(scm, path, deployment);
    } else if (deployment || reply.status === 404) {
      // Azure loses the deployment's record when it restarts the deployment worker, so a missing record does not mean
      // failure. Treat it as success if the log had already shown the new package in use.
      if (isPackageInUse) return undefined;
      if (++pollsWithoutRecord > MAX_POLLS_WITHOUT_RECORD) {
        return { reason: `the deployment ${wasRunning ? "vanished unfinished" : "never started"}.`, canRetry: true };
      }
    } else if (!isOk(reply) && !isTransient(reply)) {
      return { reason: describe(reply), canRetry: reply.status === 403 };
    }
    if (!(await limit.sleepIfTimeLeft(reply.retryAfterMs ?? POLL_PAUSE_MS))) {
      return { reason: `no result in ${limit.minutes} minutes; last, ${describe(reply)}`, canRetry: false };
    }
  }
}

/** Describes a failed deployment. Its status often has no text, so the last lines of its log are added. */
async function readFailure(scm: ScmClient, path: string, deployment: Deployment): Promise<Failure> {
  const log = await readLog(scm, path);
  const details = [deployment.status_text, deployment.message, ...log.slice(-5)].filter(Boolean);
  const reason = [`the deployment ${FAILED_STATUSES.get(deployment.status)}.`, ...new Set(details)].join("\n  ");
  const wasRestarted = [reason, ...log].some((text) => SERVICE_RESTARTED.test(text));
  return { reason, canRetry: deployment.status === CONFLICT || wasRestarted || STORAGE_ROLE_MISSING.test(reason) };
}

async function readLog(scm: ScmClient, path: string): Promise<string[]> {
  return (parse(logSchema, await scm.request(`${path}/log`)) ?? []).flatMap(({ message }) => message ?? []);
}

const isOk = ({ status }: Reply): boolean => status === 200 || status === 202;

const isTransient = ({ status }: Reply): boolean => status === 0 || status === 408 || status === 429 || status >= 500;

function describe({ status, text }: Reply): string {
  const said = text.replaceAll(/\s+/g, " ").trim().slice(0, 1000);
  return status === 0 ? `the app cannot be reached (${said}).` : `the app answered HTTP ${status}. ${said}`.trim();
}

function parse<T>(schema: z.ZodMiniType<T>, { text }: Reply): T | undefined {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
