// A group's measures lie side by side in one array of doubles, so that a row touches little memory.

// The position of each among those of its group. Those before MAX are sums.
export const COUNT = 0;
export const ERRORS = 1;
export const SERVER_ERRORS = 2;
export const TIMED = 3;
export const SUM = 4;
export const MAX = 5;
export const FIRST = 6;
export const LAST = 7;
export const MEASURES = 8;

// The same for the figures that follow from a group's durations.
export const MEAN = 0;
export const P50 = 1;
export const P95 = 2;
export const P99 = 3;
export const LONGEST = 4;
export const DURATIONS = 5;

// The bits of a row's outcome. They are separate, since whether a status of 500 or more is an error is a setting.
export const IS_ERROR = 1;
export const IS_SERVER_ERROR = 2;
