// Says in which section of the report each table of rankings goes, and how it is laid out there.
import type { Row } from "./rankings.js";
import type { Table } from "./table.js";

/** A table's placement and layout, where they differ from the default. */
export interface TableStyle extends Pick<Table<Row>, "width" | "firstRows"> {
  /** The name under which sections.ts asks for the table's panels. */
  readonly section?: string;
  /** If set, all labels share one column: the label with this index leads, and the others go below it in small type. */
  readonly leadingLabel?: number;
  /**
   * True if the rows are meant to be compared, so that the table shows shares and error rates in place of counts of
   * errors.
   */
  readonly isSideBySide?: boolean;
  /** True if the table is left out when it has fewer than two rows. */
  readonly needsSeveralRows?: boolean;
}

const SIDE_BY_SIDE: TableStyle = { width: "wide", isSideBySide: true, needsSeveralRows: true };
const COMPACT: TableStyle = { width: "narrow", firstRows: 6, needsSeveralRows: true };

/**
 * The style of each table, by its id. A table that is not listed gets a plain panel in the section of its kind of log.
 */
export const TABLE_STYLES: Record<string, TableStyle> = {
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
