// The stored record of notices. It outlasts its findings by a week, so it keeps only short hashes of their causes:
// a route or a client's address must not stay in it once its log has been forgotten.
import { createHash } from "node:crypto";
import type { Cause } from "../../findings/finding.js";
import type { Expected, Store } from "../../store/store.js";
import { prepareState, readRecord, unlessOvertaken, writeRecord } from "../state/records.js";
import type { Notice } from "./due.js";

const RECORD = "notices.json";
/** Enough to tell the causes of overlapping findings apart, and too few to get an IPv4 address back by trying all. */
const HASH_DIGITS = 4;

export interface NoticesRecord {
  readonly notices: Notice[];
  /** Until then, a run is sending, and others keep out. */
  readonly busyUntil: number;
}

interface StoredNotices extends NoticesRecord {
  /** Format version 2 lacks it, and has the causes in full. */
  readonly areCausesHashed?: boolean;
}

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
    await unlessOvertaken(writeNotices(state, { ...value, notices: value.notices.map(withHashedCause) }, version));
  }
}

export function writeNotices(state: Store, record: NoticesRecord, expected?: Expected): Promise<string> {
  return writeRecord(state, RECORD, { ...record, areCausesHashed: true } satisfies StoredNotices, expected);
}
