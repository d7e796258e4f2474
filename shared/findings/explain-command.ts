// Builds the `logsluice explain` command that each finding gives in the terminal, the report and notices.

/** The word that stands for the results' location in a command, where the location is unknown or holds a secret. */
export const UNKNOWN_LOCATION = "WHERE";

/** The sentence that takes the place of the command when the results have no Parquet tables. */
export const EXPLAIN_NEEDS_TABLES = "logsluice explain needs the tables, and these results were made without them.";

/**
 * Returns the command that explains a finding.
 * @param id The finding's id. Logsluice makes it of letters, digits and dashes; quote one that was read from a file.
 * @param from The value of `--from`, quoted for a shell. Without it, the command reads the default storage account.
 */
export const formatExplainCommand = (id: string, from: string | undefined): string =>
  `logsluice explain ${id}${from === undefined ? "" : ` --from ${from}`}`;
