// Defines the layout of a table's measures: the running totals of each group, which the loops in this folder update.
// All the groups share one array of doubles, with each group's measures side by side, so that adding a row touches
// little memory. For example, the errors of group g are at `g * MEASURES + ERRORS`.
//
// A "group" is one result row of a GROUP BY. A row's "weight" is the number of events that it stands for: 1, unless
// telemetry is sampled.

/** The weighted number of rows. This and the other measures before `MAX` are merged by adding them. */
export const COUNT = 0;
export const ERRORS = 1;
export const SERVER_ERRORS = 2;
/** The weighted number of rows that have a duration. */
export const TIMED = 3;
/** The weighted sum of the durations, in milliseconds. */
export const SUM = 4;
/** The longest duration, in milliseconds. */
export const MAX = 5;
/** The time of the earliest row, in milliseconds since 1970. */
export const FIRST = 6;
/** The time of the latest row. */
export const LAST = 7;
/** The number of measures in each group. */
export const MEASURES = 8;

// The positions of the figures that are derived from a group's durations, in a second array that has `DURATIONS` values
// for each group.
export const MEAN = 0;
export const P50 = 1;
export const P95 = 2;
export const P99 = 3;
export const LONGEST = 4;
/** The number of derived figures in each group. */
export const DURATIONS = 5;

// The bits of a row's outcome. Neither implies the other, because a setting decides which statuses count as errors.
export const IS_ERROR = 1;
export const IS_SERVER_ERROR = 2;
