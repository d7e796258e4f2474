// Why a source could not be read just now. Only `status` uses these notes; no result depends on them.
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Storage } from "../context.js";
import { readRecord, writeRecord } from "./records.js";

export const FAILURES = "failures/";
/** A failure for each container that the last sweep could not list. */
export const UNLISTED = "unlisted.json";

export interface Failure {
  readonly source: string;
  readonly reason: string;
  readonly attempts: number;
  readonly at?: number;
  /** The source's version, if it got as far as seeing one. */
  readonly version?: string | undefined;
  /** Nothing went wrong, but the source cannot be read yet. */
  readonly isWaiting?: boolean;
}

const nameOf = (source: string): string => `${FAILURES}${sourceIdOf(source)}.json`;

export async function readFailure({ state }: Storage, source: string): Promise<Failure | undefined> {
  return (await readRecord<Failure>(state, nameOf(source))).value;
}

export async function noteFailure({ state, now }: Storage, failure: Omit<Failure, "at">): Promise<void> {
  await writeRecord(state, nameOf(failure.source), { ...failure, at: now() } satisfies Failure);
}

export function clearFailure({ state }: Storage, source: string): Promise<void> {
  return state.remove(nameOf(source));
}
