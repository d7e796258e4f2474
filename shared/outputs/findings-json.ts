// Writes `findings.json` whenever the results are rebuilt. A "finding" is an incident that was detected in the logs,
// such as a burst of errors.
import { FINDINGS_FILE, type FindingsFile } from "../findings/finding.js";
import type { Product } from "./product.js";

/** Writes the findings of all time as indented JSON. */
export const findingsJson: Product = {
  id: "findings",
  ofAllTime: ({ findings }) => ({
    [FINDINGS_FILE]: `${JSON.stringify({ version: 1, findings } satisfies FindingsFile, null, 2)}\n`,
  }),
};
