// The limits on input and on summaries, which bound memory and time. Each is set above real use, and docs/formats.md
// says what happens past it. A "source" is one log file or blob. A "segment" is a part of a source whose result files
// are written together. A "summary" holds aggregated totals, as tables with one row for each "key".

const MB = 1 << 20;

export const LIMITS = {
  /** The longest line of a text log. */
  lineBytes: 1 * MB,
  /** The longest line of JSON, which may be a whole document. A document on many lines has no limit. */
  jsonLineBytes: 64 * MB,
  jsonRecordCharacters: 4 * MB,
  jsonDepth: 64,
  /** The longest row of CSV whose cells hold line ends. This also limits any one cell. */
  csvRowCharacters: 1 * MB,
  csvRowLines: 10_000,
  /** The most columns of a CSV file or a query's result. A Log Analytics table has at most 500. */
  columns: 1_000,
  /**
   * How many times larger a source may become when it is decompressed. A log of one repeated line reaches about 500.
   */
  expansionRatio: 800,
  /** Decompressed contents up to this size are read whatever their ratio. */
  freeExpansionBytes: 64 * MB,
  /** The most members of a zip or tar archive. */
  zipMembers: 100_000,
  /** The largest extended header in a tar archive, which holds a member's long name or other attributes. */
  tarHeaderBytes: 1 * MB,
  /** The most formats in the setting `logFormat`. */
  logFormats: 20,
  logFormatCharacters: 10_000,
  /** The longest duration that is accepted, about 31 years. */
  durationMs: 1e12,
  daysPerSource: 2_000,
  /**
   * The most pairs of a segment and a day in one source. Each pair has files of its own, so rows that are out of order
   * multiply the files.
   */
  segmentDaysPerSource: 50_000,
  distinctUris: 200_000,
  /** The most distinct values of each of these: sites, servers, agents, referrers, roles and reasons of failures. */
  distinctNames: 10_000,
  /** The most pairs of a site and a route in a summary. */
  siteRoutes: 50_000,
  /** The most routes of a segment that are also summed by the hour, for the report. */
  routesByHour: 1000,
  /** The most rows in each of the report's tables by site, counted over all sites. */
  keysBySite: 75_000,
  /** The most rows in any other summary table, such as failures or operations. */
  otherKeys: 100_000,
  /** The largest total size of one summary table's keys. */
  keyBytes: 16 * MB,
  /**
   * The most cells in a table of a day's five-minute totals, in which incidents ("findings") are searched for. A cell
   * is a combination of values, such as site, server and route.
   */
  sliceCells: 4_000,
  /** The most pairs of a cell and a five-minute bin in such a table. */
  sliceEntries: 150_000,
  /** The longest route, or other value, that a finding can name. */
  sliceValueBytes: 2048,
  /** The most keys of one JSON object, over all records. An object with more is described as a map in the schema. */
  schemaKeys: 256,
  /** The most fields, at any depth, in a table's inferred schema. Past it, the widest objects are described as maps. */
  schemaFields: 5_000,
} as const;

/** Formats a limit for a message, such as "64 MB". */
export const megabytes = (bytes: number): string => `${bytes / MB} MB`;
