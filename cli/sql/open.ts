// Opens the results that `logsluice query` and `logsluice schema` read.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../errors.js";
import { holdsResults } from "../storage/results-folder.js";
import { openLocation, type Location } from "../storage/location.js";

/** The message for results that have rows, but no Parquet files to query. */
export const NO_TABLES =
  "These results have no tables: they were made with --no-tables, or with the setting tables off. " +
  "Analyze the logs again without it, or turn the setting on and reprocess.";

/**
 * Opens the folder or storage account that `--from` names. A downloaded copy of the results container, or of its
 * `tables` folder alone, is accepted too.
 * @throws UsageError if a folder holds no results.
 */
export async function openResults(from: string | undefined): Promise<Location> {
  const location = await openLocation(from);
  const has = (name: string): boolean => existsSync(join(location.root, name));
  if (location.kind === "account" || has("summary.json") || has("tables") || holdsResults(location.root))
    return location;
  throw new UsageError(
    `${location.root} is not a results folder: it has no summary.json. Make one with: logsluice analyze PATH --out DIR`,
  );
}
