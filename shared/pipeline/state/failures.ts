// Stores a note of why the last ingest of a source failed, or has to wait. `status` shows these notes, and no result
// depends on them.
//
// A source is one input file or blob. The sweep is the timer job that lists the sources, and queues those that still
// need to be read.
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Storage } from "../context.js";
import { readRecord, writeRecord } from "./records.js";

export const FAILURES = "failures/";
/** The record that holds a `Failure` for each container that the last sweep could not list. */
export const UNLISTED = "unlisted.json";

/** The stored note of one source's failure. */
export interface Failure {
  readonly source: string;
  readonly reason: string;
  readonly attempts: number;
  readonly at?: number;
  /** The source's version, if the ingest got as far as seeing one. */
  readonly version?: string | undefined;
  /** Set if no error occurred, but the source cannot be read yet because it is in the archive tier. */
  readonly isWaiting?: boolean;
}

const nameOf = (source: string): string => `${FAILURES}${sourceIdOf(source)}.json`;

/** Reads a source's note of failure, or returns undefined if it has none. */
export async function readFailure({ state }: Storage, source: string): Promise<Failure | undefined> {
  return (await readRecord<Failure>(state, nameOf(source))).value;
}

/** Stores a source's note of failure, in place of any earlier one. */
export async function noteFailure({ state, now }: Storage, failure: Omit<Failure, "at">): Promise<void> {
  await writeRecord(state, nameOf(failure.source), { ...failure, at: now() } satisfies Failure);
}

/** Deletes a source's note of failure, if it has one. */
export function clearFailure({ state }: Storage, source: string): Promise<void> {
  return state.remove(nameOf(source));
}
