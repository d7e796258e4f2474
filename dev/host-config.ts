import { readFileSync } from "node:fs";
import { join } from "node:path";
import type hostJson from "../functions/host.json";

/** What the local host obeys of a package's host.json. */
export interface HostConfig {
  readonly timeoutSeconds: number;
  /** Messages that one instance of a function works on at a time. */
  readonly concurrency: number;
  readonly maxTries: number;
  readonly retryPauseSeconds: number;
}

export function readHostConfig(packageFolder: string): HostConfig {
  const host = JSON.parse(readFileSync(join(packageFolder, "host.json"), "utf8")) as typeof hostJson;
  const { queues } = host.extensions;
  if (queues.messageEncoding !== "none") throw new Error('The local host needs messageEncoding "none" in host.json.');
  return {
    timeoutSeconds: secondsIn(host.functionTimeout),
    concurrency: queues.batchSize + queues.newBatchThreshold,
    maxTries: queues.maxDequeueCount,
    retryPauseSeconds: secondsIn(queues.visibilityTimeout),
  };
}

/** The period of a timer schedule that fires every so many minutes. */
export function periodSecondsOf(schedule: string): number {
  const [, minutes] = /^0 \*\/(\d+) \* \* \* \*$/.exec(schedule) ?? [];
  if (!minutes) throw new Error(`The local host cannot follow the schedule "${schedule}".`);
  return Number(minutes) * 60;
}

const secondsIn = (span: string): number => span.split(":").reduce((total, part) => total * 60 + Number(part), 0);
