// Limits how long the steps that publish the function app (deploy.ts and verify.ts) keep waiting for Azure.
import { setTimeout as sleep } from "node:timers/promises";

/** The source of time and of pauses, which tests replace so that they need not wait. */
export interface Clock {
  now(): number;
  sleep(ms: number): Promise<void>;
}

export const realClock: Clock = { now: Date.now, sleep };

/** A limit on the time spent waiting for one thing. */
export class TimeLimit {
  private readonly deadline: number;

  constructor(
    private readonly clock: Clock,
    readonly minutes: number,
  ) {
    this.deadline = clock.now() + minutes * 60_000;
  }

  /**
   * Sleeps for `ms`, or until the deadline if that is sooner, and returns true. Returns false at once if the time is
   * up.
   */
  async sleepIfTimeLeft(ms: number): Promise<boolean> {
    const leftMs = this.deadline - this.clock.now();
    if (leftMs <= 0) return false;
    await this.clock.sleep(Math.min(ms, leftMs));
    return true;
  }
}
