// A successful deployment proves neither that the host loaded the code nor that Azure knows what triggers it.
import { FUNCTIONS } from "../../shared/base/deployment.js";
import { messageOf } from "../errors.js";
import type { Progress } from "./deploy.js";
import { TimeLimit } from "./time-limit.js";

/** The app as Azure Resource Manager sees it. Each call throws when Azure says no. */
export interface ManagedApp {
  syncTriggers(): Promise<unknown>;
  getFunction(name: string): Promise<unknown>;
}

const LISTING_MINUTES = 5;
const PAUSE_MS = 10_000;
/** The host restarts after a deployment, and cannot be asked for its triggers until it is back. */
const SYNC_TRIES = 6;

/** Resolves once every function is listed, with a warning if the triggers could not be synchronised. */
export async function verifyFunctions(
  app: ManagedApp,
  { clock, report }: Progress,
  functions: readonly string[] = FUNCTIONS,
): Promise<string | undefined> {
  const limit = new TimeLimit(clock, LISTING_MINUTES);
  for (let tries = 1; ; tries++) {
    const syncProblem = await errorOf(app.syncTriggers());
    const problems = await Promise.all(functions.map((name) => errorOf(app.getFunction(name))));
    const missing = functions.filter((_, index) => problems[index] !== undefined).join(", ");

    if (!missing && syncProblem === undefined) return undefined;
    report(missing ? `Waiting for Azure to list ${missing}` : "Waiting for Azure to synchronise the triggers");
    if ((missing || tries < SYNC_TRIES) && (await limit.sleepIfTimeLeft(PAUSE_MS))) continue;

    // Azure also synchronises by itself, so that alone is no reason to fail.
    if (!missing)
      return `The triggers were not synchronised. If dropped logs are not read, restart the app. ${syncProblem}`;
    throw new Error(
      `The code was published, but after ${limit.minutes} minutes Azure does not list ${missing}. ` +
        `The exceptions in the pipeline's Application Insights show why the host did not load it. ` +
        `Azure said: ${problems.find(Boolean)}`,
    );
  }
}

const errorOf = (call: Promise<unknown>): Promise<string | undefined> => call.then(() => undefined, messageOf);
