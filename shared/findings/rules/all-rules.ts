// Lists every rule. Code outside this folder looks up an incident's rule here, and never tests a rule's name.
//
// A "rule" detects one kind of incident, such as errors or latency.
import type { RuleName } from "../incident.js";
import { ERRORS } from "./errors.js";
import { LATENCY } from "./latency.js";
import { NEW_EXCEPTION } from "./new-exceptions.js";
import type { RuleKind } from "./rule.js";
import { FLOOD, TRAFFIC_DROP, TRAFFIC_SURGE } from "./traffic.js";

/** Every rule by its name, in the order in which they are run. */
export const RULES: Record<RuleName, RuleKind> = {
  errors: ERRORS,
  latency: LATENCY,
  "traffic-drop": TRAFFIC_DROP,
  "traffic-surge": TRAFFIC_SURGE,
  flood: FLOOD,
  "new-exception": NEW_EXCEPTION,
};
