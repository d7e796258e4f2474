// Turns incidents (incident.ts), the search's internal results, into the findings that users see. The rollup (the stage
// that merges summaries into results) calls it with the incidents of all days.
//
// A "scope" lists the key values, such as `{ route: "/a" }`, that select the affected requests.
import { createHash } from "node:crypto";
import { BIN_MS } from "../summary/slices/measures.js";
import type { Finding, ReportFinding } from "./finding.js";
import type { Incident } from "./incident.js";
import { commonLabels, omit } from "./labels.js";
import { excessOf } from "./prefix-sums.js";
import { RULES } from "./rules/all-rules.js";
import { rounded } from "./search/record.js";
import { groupIncidents, type IncidentGroup } from "./symptoms.js";
import { buildSql } from "./wording/sql.js";
import { timeSpan } from "./wording/words.js";

/**
 * If the count of unusually slow requests is below the incident's requests divided by this, the histogram was too
 * coarse to show the slowdown. `affectedOf` then counts all the requests as affected.
 */
const FEW_SLOW_DIVISOR = 20;

/** All findings in two forms: complete for findings.json, and with charts but no client addresses for the report. */
export interface Findings {
  readonly findings: Finding[];
  readonly reportFindings: ReportFinding[];
}

const timeOf = (bin: number): string => new Date(bin * BIN_MS).toISOString();

/** Returns the findings, newest first. An incident that is a symptom of another becomes evidence of that one. */
export function publish(incidents: readonly Incident[]): Findings {
  const groups = groupIncidents(incidents).sort((a, b) => a.incident.from - b.incident.from);
  const published: Findings = { findings: [], reportFindings: [] };
  const taken = new Map<string, number>();
  for (const group of groups) {
    const name = idOf(group.incident);
    taken.set(name, (taken.get(name) ?? 0) + 1);
    const finding = findingOf(group, taken.get(name) === 1 ? name : `${name}-${taken.get(name)}`);
    const cause = finding.cause.client ? { client: "one client" } : finding.cause;
    published.findings.push(finding);
    published.reportFindings.push({
      ...finding,
      cause,
      sql: buildSql(RULES[group.incident.rule], group.incident, true),
      chart: group.incident.chart,
    });
  }
  return { findings: published.findings.reverse(), reportFindings: published.reportFindings.reverse() };
}

/**
 * Returns a finding's id, built from what stays the same as an incident grows. The client is left out, since its
 * address could be recovered from the hash.
 */
function idOf({ data, rule, from, scope }: Incident): string {
  const labels = Object.entries(omit(commonLabels(scope), "client")).sort();
  const hash = createHash("sha256")
    .update(JSON.stringify([data, labels]))
    .digest("hex");
  return `${timeOf(from).slice(0, 10)}-${rule}-${hash.slice(0, 6)}`;
}

/** Builds the finding of an incident and its symptoms. */
function findingOf({ incident, symptoms }: IncidentGroup, id: string): Finding {
  const { rule, data, from, to, totals, explained, evidenceTo, isOpen } = incident;
  const kind = RULES[rule];
  // Evidence with figures in it needs a note if the incident went on after they were taken.
  const isPartial = evidenceTo < to && incident.evidence.some((line) => /\d/.test(line));
  return {
    id,
    kind: kind.publishedAs,
    data,
    from: timeOf(from),
    to: timeOf(to),
    ongoing: isOpen,
    cause: omit(commonLabels(incident.scope), "message"),
    observed: rounded(kind.figure(totals.observed, totals.count)),
    expected: rounded(kind.figure(totals.expected, totals.count)),
    affected: Math.round(affectedOf(incident) / explained),
    explained: Number(explained.toFixed(2)),
    evidence: [
      ...incident.evidence,
      ...(isPartial ? [`That evidence is from its first ${timeSpan(evidenceTo - from)}`] : []),
      ...symptoms
        .filter((symptom) => !repeats(symptom, incident))
        .map((symptom) => `With it: ${RULES[symptom.rule].sentence(symptom, false)}`),
    ],
    text: kind.sentence(incident, isOpen),
    sql: buildSql(kind, incident, false),
  };
}

/** Returns the number of requests beyond the usual inside the incident's scope. */
function affectedOf({ totals, slow }: Incident): number {
  if (!slow) return Math.abs(excessOf(totals));
  const beyond = slow.count - slow.usualShare * totals.count;
  // Histogram buckets are wide, so all durations can grow by half and still stay in their buckets. `beyond` is then
  // near 0 although every request was slower, so all requests are counted instead.
  return beyond >= totals.count / FEW_SLOW_DIVISOR ? beyond : totals.count;
}

/**
 * Returns whether a symptom adds nothing to the finding of `source`, the incident that caused it: the evidence already
 * names that exception, or both incidents are of the same kind.
 */
function repeats(symptom: Incident, source: Incident): boolean {
  const { exception } = symptom.scope[0]!;
  if (exception) return source.evidence.some((line) => line.startsWith(exception));
  return RULES[source.rule].publishedAs === RULES[symptom.rule].publishedAs;
}
