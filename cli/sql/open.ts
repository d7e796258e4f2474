import { existsSync } from "node:fs";
import { join } from "node:path";
import { holdsResults } from "../results-folder.js";
import { openWhere, UsageError, type Where } from "../where.js";

export const NO_TABLES =
  "These results have no tables: they were made with --no-tables, or with the setting tables off. " +
  "Analyze the logs again without it, or turn the setting on and reprocess.";

/** A copy of the results container, or of its `tables` folder alone, is a results folder too. */
export async function openResults(from: string | undefined): Promise<Where> {
  const where = await openWhere(from);
  const has = (name: string): boolean => existsSync(join(where.root, name));
  if (where.kind === "account" || has("summary.json") || has("tables") || holdsResults(where.root)) return where;
  throw new UsageError(
    `${where.root} is not a results folder: it has no summary.json. Make one with: logsluice analyze PATH --out DIR`,
  );
}
