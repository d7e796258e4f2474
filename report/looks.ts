// How each table looks, where that is not plain.
import type { Row } from "./rankings.js";
import type { Table } from "./table.js";

export interface Look extends Pick<Table<Row>, "width" | "firstRows"> {
  readonly section?: string;
  /** The labels share one column: this one leads, and the others are in smaller type below it. */
  readonly leadingLabel?: number;
  /** Its rows are there to be compared: it shows rates, and is left out with fewer than two. */
  readonly isSideBySide?: boolean;
  /** It is left out with fewer than two rows. */
  readonly needsSeveralRows?: boolean;
}

const SIDE_BY_SIDE: Look = { width: "wide", isSideBySide: true, needsSeveralRows: true };
const COMPACT: Look = { width: "narrow", firstRows: 6, needsSeveralRows: true };

/** By the table's id. One that is not here gets a plain panel, in the section of its kind of log. */
export const LOOKS: Record<string, Look> = {
  sites: { ...SIDE_BY_SIDE, section: "side-by-side", firstRows: 6 },
  servers: { ...SIDE_BY_SIDE, section: "side-by-side" },
  uris: { section: "uris", firstRows: 25 },
  routes: { section: "routes" },
  "failures.serverErrors": { section: "failures" },
  "failures.noServerErrors": { section: "failures" },
  failureReasons: { section: "failures" },
  statuses: { section: "failures", width: "narrow" },
  agents: { ...COMPACT, leadingLabel: 1 },
  referrers: COMPACT,
  countries: COMPACT,
  roles: { ...SIDE_BY_SIDE, leadingLabel: 0 },
  dependencies: { leadingLabel: 2 },
  exceptions: { leadingLabel: 0, width: "wide" },
};
