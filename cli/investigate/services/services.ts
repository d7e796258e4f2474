// Finds the services in which a failure or a delay begins.
import type { Tables } from "../../sql/tables.js";
import type { ServiceCause } from "../explain/answer.js";
import type { Scope } from "../explain/baseline.js";
import type { Measure } from "../measures.js";

export function findServices(_tables: Tables, _scope: Scope, _measure: Measure): Promise<ServiceCause[]> {
  return Promise.resolve([]);
}
