// Reads the settings of the Azure Functions host (host.json and timer schedules) that the local host (host.ts)
// imitates.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type hostJson from "../functions/host.json";

/** The settings from host.json that the local host obeys. */
export interface HostConfig {
  readonly timeoutSeconds: number;
  /** The number of messages that one instance of a function works on at a time. */
  readonly concurrency: number;
  /** The number of failed deliveries after which a message goes to the poison queue. */
  readonly maxTries: number;
  readonly retryPauseSeconds: number;
}

/** Reads host.json from the folder of a built function app. */
export function readHostConfig(packageFolder: string): HostConfig {
  const host = JSON.parse(readFileSync(join(packageFolder, "host.json"), "utf8")) as typeof hostJson;
  const { queues } = host.extensions;
  if (queues.messageEncoding !== "none") throw new Error('The local host needs messageEncoding "none" in host.json.');
  return {
    timeoutSeconds: parseSeconds(host.functionTimeout),
    concurrency: queues.batchSize + queues.newBatchThreshold,
    maxTries: queues.maxDequeueCount,
    retryPauseSeconds: parseSeconds(queues.visibilityTimeout),
  };
}

/** Returns the period of a timer's cron schedule. Only schedules of the form "every N minutes" are supported. */
export function periodSecondsOf(schedule: string): number {
  const [, minutes] = /^0 \*\/(\d+) \* \* \* \*$/.exec(schedule) ?? [];
  if (!minutes) throw new Error(`The local host cannot follow the schedule "${schedule}".`);
  return Number(minutes) * 60;
}

/** Converts a duration of the form hh:mm:ss to seconds. */
const parseSeconds = (duration: string): number =>
  duration.split(":").reduce((total, part) => total * 60 + Number(part), 0);
