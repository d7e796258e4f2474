// Checks, after the function app's code is published, that Azure lists its functions and knows their triggers. A
// successful deployment proves neither.
import { FUNCTIONS } from "../../shared/base/deployment.js";
import { messageOf } from "../errors.js";
import type { Progress } from "./deploy.js";
import { TimeLimit } from "./time-limit.js";

/** The calls to Azure Resource Manager that the check makes for one app. Each throws if Azure answers with an error. */
export interface ManagedApp {
  syncTriggers(): Promise<unknown>;
  getFunction(name: string): Promise<unknown>;
}

const LISTING_MINUTES = 5;
const PAUSE_MS = 10_000;
/**
 * The number of tries to synchronise the triggers. The host restarts after a deployment, and cannot answer until it is
 * back.
 */
const SYNC_TRIES = 6;

/**
 * Waits until Azure lists every function, and throws if it never does. Returns a warning if the triggers could not be
 * synchronised.
 */
export async function verifyFunctions(
  app: ManagedApp,
  { clock, report }: Progress,
  functions: readonly string[] = FUNCTIONS,
): Promise<string | undefined> {
  const limit = new TimeLimit(clock, LISTING_MINUTES);
  for (let tries = 1; ; tries++) {
    const syncProblem = await catchMessage(app.syncTriggers());
    const problems = await Promise.all(functions.map((name) => catchMessage(app.getFunction(name))));
    const missing = functions.filter((_, index) => problems[index] !== undefined).join(", ");

    if (!missing && syncProblem === undefined) return undefined;
    report(missing ? `Waiting for Azure to list ${missing}` : "Waiting for Azure to synchronise the triggers");
    if ((missing || tries < SYNC_TRIES) && (await limit.sleepIfTimeLeft(PAUSE_MS))) continue;

    // Azure also synchronises the triggers by itself, so a failure to do so here is only a warning.
    if (!missing)
      return `The triggers were not synchronised. If dropped logs are not read, restart the app. ${syncProblem}`;
    throw new Error(
      `The code was published, but after ${limit.minutes} minutes Azure does not list ${missing}. ` +
        `The exceptions in the pipeline's Application Insights show why the host did not load it. ` +
        `Azure said: ${problems.find(Boolean)}`,
    );
  }
}

/** Resolves to the error's message if the call fails, and to undefined if it succeeds. */
const catchMessage = (call: Promise<unknown>): Promise<string | undefined> => call.then(() => undefined, messageOf);
