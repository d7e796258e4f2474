// Reads and writes `notices.json`, which records the findings that people have been told of. It outlasts those findings
// by a week, so it keeps only short hashes of their causes: a route or a client's address must not stay in it once its
// log has been forgotten.
import { createHash } from "node:crypto";
import type { Cause, Finding } from "../../findings/finding.js";
import type { Expected, Store } from "../../store/store.js";
import { prepareState, readRecord, unlessRaceLost, writeRecord } from "../state/records.js";

const RECORD = "notices.json";
/**
 * The hex digits kept of a cause's hash. They tell overlapping findings apart, but are too few to reveal an IPv4
 * address.
 */
const HASH_DIGITS = 4;

/** What is remembered of a finding that deserved a notice. The values of its cause are hashed. */
export interface Notice extends Pick<Finding, "id" | "data" | "from" | "to" | "cause"> {
  readonly createdAt: number;
  /** The names of the channels that have taken it. */
  readonly sentTo: string[];
}

/** The contents of `notices.json`. */
export interface NoticesRecord {
  readonly notices: Notice[];
  /** The time until which a run is sending, and other runs must not. */
  readonly busyUntil: number;
}

interface StoredNotices extends NoticesRecord {
  /** Set from format version 3 on. Version 2 stored the causes in full. */
  readonly areCausesHashed?: boolean;
}

/** Returns a finding or a notice with each value of its cause replaced by a short hash. */
export function withHashedCause<T extends { readonly cause: Cause }>(value: T): T {
  const hashOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, HASH_DIGITS);
  return { ...value, cause: Object.fromEntries(Object.entries(value.cause).map(([key, text]) => [key, hashOf(text)])) };
}

/** Reads the record, and first hashes any causes that an earlier release stored in full. */
export async function openNotices(state: Store): Promise<{ stored: NoticesRecord; version: Expected }> {
  for (;;) {
    const { value, version } = await readRecord<StoredNotices>(state, RECORD);
    // A damaged record counts as empty: recent notices may come again, but none is lost.
    if (!value || value.areCausesHashed) return { stored: value ?? { notices: [], busyUntil: 0 }, version };
    await prepareState(state);
    await unlessRaceLost(writeNotices(state, { ...value, notices: value.notices.map(withHashedCause) }, version));
  }
}

/** Writes the record, whose causes must be hashed already, and returns the blob's new version. */
export function writeNotices(state: Store, record: NoticesRecord, expected?: Expected): Promise<string> {
  return writeRecord(state, RECORD, { ...record, areCausesHashed: true } satisfies StoredNotices, expected);
}
