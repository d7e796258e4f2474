// The question that `trace` takes and the answer that it gives, which is also its JSON output.
import type { TableName } from "../../../shared/rows/tables.js";
import type { Period } from "../../times.js";
import type { IsoPeriod } from "../measures.js";

/** The most rows in a timeline, unless the question sets another limit. */
export const DEFAULT_LIMIT = 5000;
/** How many of an account's latest days are searched when the question has no period. Each has to be downloaded. */
export const DEFAULT_ACCOUNT_DAYS = 7;

export interface Question {
  /** An id, an IP address or a user. */
  readonly term: string;
  readonly during?: Period | undefined;
  readonly limit?: number | undefined;
}

/** One row of a timeline. It also has the main columns of its table that are not null, under their own names. */
export interface TimelineRow {
  readonly table: TableName;
  /** The time as it was logged, in ISO form. Most web servers log the end of a request, and telemetry its start. */
  readonly time: string;
  /** The number of the row's ancestors in the timeline. */
  readonly depth: number;
  /** The index in `rows` of the row's parent. */
  readonly parent: number | null;
  /** Whether the row holds the term itself. The other rows were reached through correlation ids. */
  readonly matched: boolean;
  readonly failed: boolean;
  /** Whether the row names a parent that is not in the timeline. */
  readonly parentMissing: boolean;
  /** The row in one line. */
  readonly text: string;
  readonly [column: string]: string | number | boolean | null;
}

export interface Timeline {
  readonly version: 1;
  readonly term: string;
  /** The period that was searched, or null if all days were. */
  readonly during: IsoPeriod | null;
  /** Whether rows were left out because of the limit. */
  readonly truncated: boolean;
  /** A sentence on what was found, or on what was searched in vain. */
  readonly text: string;
  /** Sentences on what may be missing or misleading. */
  readonly notes: readonly string[];
  /** The rows in order of time. At equal times a parent comes before its children. */
  readonly rows: readonly TimelineRow[];
}
