// Lists the products (sets of result files; see product.ts) that the rollup writes.
//
// The "rollup" is the stage that merges the summaries of all logs and writes the result files.
import { csvFiles } from "./csv/files.js";
import { findingsJson } from "./findings-json.js";
import type { Product } from "./product.js";
import { report } from "./report/render.js";
import { schemaFiles } from "./schema.js";
import { summaryJson } from "./summary-json.js";

/** Every product. Add one here to have the rollup write its files. */
export const PRODUCTS: readonly Product[] = [csvFiles, summaryJson, findingsJson, schemaFiles, report];
