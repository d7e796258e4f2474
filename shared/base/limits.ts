// Every limit, each set above real use. docs/formats.md says what happens past it.

const MB = 1 << 20;

export const LIMITS = {
  /** A line of a text log. */
  lineBytes: 1 * MB,
  /** A line of JSON, which may be a whole document. A document on many lines has no limit. */
  jsonLineBytes: 64 * MB,
  jsonRecordCharacters: 4 * MB,
  jsonDepth: 64,
  /** A row of CSV whose cells hold line ends, and so any one cell. */
  csvRowCharacters: 1 * MB,
  csvRowLines: 10_000,
  /** Of a CSV file or a query's result. A Log Analytics table has at most 500. */
  columns: 1_000,
  /** How many times larger than the source its contents may be. One line repeated reaches about 500. */
  expansionRatio: 800,
  /** Contents up to this size are read whatever the ratio. */
  freeExpansionBytes: 64 * MB,
  /** Of a zip or tar archive. */
  zipMembers: 100_000,
  /** A long name or other attributes of a member of a tar archive. */
  tarHeaderBytes: 1 * MB,
  logFormats: 20,
  logFormatCharacters: 10_000,
  /** No real duration is longer (31 years). */
  durationMs: 1e12,
  daysPerSource: 2_000,
  /** The days of each segment, summed. Each has files of its own, so rows that are out of order multiply them. */
  segmentDaysPerSource: 50_000,
  distinctUris: 200_000,
  /** Sites, servers, agents, referrers, roles and reasons of failures, each. */
  distinctNames: 10_000,
  siteRoutes: 50_000,
  /** The routes of a segment that are also summed by the hour, for the report. */
  routesByHour: 1000,
  /** The rows of each of the report's tables by site, over all sites. */
  keysBySite: 75_000,
  /** The rows of any other summary table, such as failures or operations. */
  otherKeys: 100_000,
  /** The total size of one table's keys. */
  keyBytes: 16 * MB,
  /** A day's sums for findings: combinations of site, server and route or the like, and those by five minutes. */
  sliceCells: 4_000,
  sliceEntries: 150_000,
  /** A longer route, or other value, is never named in a finding. */
  sliceValueBytes: 2048,
  /** An object with more keys than this, over all records, is a map. */
  schemaKeys: 256,
  schemaFields: 5_000,
} as const;

export const megabytes = (bytes: number): string => `${bytes / MB} MB`;
