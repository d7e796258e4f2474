// Flex Consumption's one way to deploy: post a zip to /api/publish, then follow the deployment that this starts.
import * as z from "zod/mini";
import { type Clock, Patience } from "./patience.js";
import type { Reply, ScmClient } from "./scm-client.js";

export interface Progress {
  readonly clock: Clock;
  readonly report: (message: string) => void;
}

interface Failure {
  readonly reason: string;
  /** Whether publishing again may work. */
  readonly passing: boolean;
  readonly retryAfterMs?: number | undefined;
}

const RETRY_MINUTES = 10;
const RETRY_PAUSE_MS = 15_000;
const DEPLOYMENT_MINUTES = 15;
const POLL_PAUSE_MS = 1000;
const MAX_POLLS_WITHOUT_RECORD = 30;

const SUCCESS = 4;
const CONFLICT = 5;
const ENDINGS = new Map([
  [-1, "was cancelled"],
  [3, "failed"],
  [CONFLICT, "met another deployment"],
  [6, "succeeded only in part"],
]);

/** How a deployment fails while the app's role on its storage has not taken effect. */
const STORAGE_ROLE_MISSING = /InaccessibleStorage|AuthorizationPermissionMismatch|not authorized|\b403\b/i;
/** How it fails when Azure restarts the deployment service, as it often does just after the app was made or changed. */
const SERVICE_RESTARTED = /Kudu has been restarted/i;
/** The log's last step, which starts once the package is stored and the old instances are gone. */
const PACKAGE_IN_USE = /SyncTriggerStep/;

const optionalText = z.nullish(z.string());
const deploymentSchema = z.object({ status: z.number(), status_text: optionalText, message: optionalText });
const logSchema = z.array(z.object({ message: optionalText }));

/** Resolves once Azure has deployed the zip; otherwise throws with Azure's reason. */
export async function deployZip(scm: ScmClient, zip: Uint8Array, { clock, report }: Progress): Promise<void> {
  const patience = new Patience(clock, RETRY_MINUTES);
  for (;;) {
    const failure = await deployOnce(scm, zip, clock);
    if (!failure) return;
    if (!failure.passing) throw new Error(`Publishing failed: ${failure.reason}`);
    report(`Waiting to publish again: ${failure.reason}`);
    if (!(await patience.wait(failure.retryAfterMs ?? RETRY_PAUSE_MS))) {
      throw new Error(`Publishing still failed after ${patience.minutes} minutes: ${failure.reason}`);
    }
  }
}

async function deployOnce(scm: ScmClient, zip: Uint8Array, clock: Clock): Promise<Failure | undefined> {
  const reply = await scm.request("/api/publish?RemoteBuild=false&Deployer=logsluice", zip);
  if (!isOk(reply)) {
    // A new app answers 404 until it is up, and 403 until the deployer's role on it has taken effect.
    const passing = isPassing(reply) || [403, 404, 409].includes(reply.status) || STORAGE_ROLE_MISSING.test(reply.text);
    return { reason: describe(reply), passing, retryAfterMs: reply.retryAfterMs };
  }
  const id = parse(z.string(), reply);
  // Until an accepted deployment starts, "latest" is still the one before it.
  const mayBeEarlier = !id && reply.status === 202;
  return follow(scm, `/api/deployments/${encodeURIComponent(id || "latest")}`, mayBeEarlier, clock);
}

async function follow(scm: ScmClient, path: string, mayBeEarlier: boolean, clock: Clock): Promise<Failure | undefined> {
  const patience = new Patience(clock, DEPLOYMENT_MINUTES);
  let wasRunning = false;
  let isPackageInUse = false;
  let pollsWithoutRecord = 0;
  for (;;) {
    const reply = await scm.request(path);
    const deployment = isOk(reply) ? parse(deploymentSchema, reply) : undefined;
    if (deployment && deployment.status !== SUCCESS && !ENDINGS.has(deployment.status)) {
      wasRunning = true;
      isPackageInUse ||= (await readLog(scm, path)).some((line) => PACKAGE_IN_USE.test(line));
    } else if (deployment && (wasRunning || !mayBeEarlier)) {
      return deployment.status === SUCCESS ? undefined : explain(scm, path, deployment);
    } else if (deployment || reply.status === 404) {
      // A worker that is recycled takes the record with it, whether or not it had finished.
      if (isPackageInUse) return undefined;
      if (++pollsWithoutRecord > MAX_POLLS_WITHOUT_RECORD) {
        return { reason: `the deployment ${wasRunning ? "vanished unfinished" : "never started"}.`, passing: true };
      }
    } else if (!isOk(reply) && !isPassing(reply)) {
      return { reason: describe(reply), passing: reply.status === 403 };
    }
    if (!(await patience.wait(reply.retryAfterMs ?? POLL_PAUSE_MS))) {
      return { reason: `no result in ${patience.minutes} minutes; last, ${describe(reply)}`, passing: false };
    }
  }
}

/** The status often has no text; the cause is then at the end of the deployment's log. */
async function explain(scm: ScmClient, path: string, deployment: z.output<typeof deploymentSchema>): Promise<Failure> {
  const log = await readLog(scm, path);
  const details = [deployment.status_text, deployment.message, ...log.slice(-5)].filter(Boolean);
  const reason = [`the deployment ${ENDINGS.get(deployment.status)}.`, ...new Set(details)].join("\n  ");
  const wasRestarted = [reason, ...log].some((text) => SERVICE_RESTARTED.test(text));
  return { reason, passing: deployment.status === CONFLICT || wasRestarted || STORAGE_ROLE_MISSING.test(reason) };
}

async function readLog(scm: ScmClient, path: string): Promise<string[]> {
  return (parse(logSchema, await scm.request(`${path}/log`)) ?? []).flatMap(({ message }) => message ?? []);
}

const isOk = ({ status }: Reply): boolean => status === 200 || status === 202;

const isPassing = ({ status }: Reply): boolean => status === 0 || status === 408 || status === 429 || status >= 500;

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
