// From incidents to what users see.
import { createHash } from "node:crypto";
import { BIN_MS } from "../summary/slices/measures.js";
import { type Story, storiesOf } from "./echoes.js";
import type { Finding, ReportFinding } from "./finding.js";
import { commonLabels, type Incident } from "./incident.js";
import { omit } from "./period.js";
import { figureOf, rounded } from "./search/record.js";
import { excessOf } from "./track.js";
import { sentenceOf } from "./wording/sentence.js";
import { sqlOf } from "./wording/sql.js";
import { timeSpan } from "./wording/words.js";

export interface Findings {
  readonly findings: Finding[];
  readonly reportFindings: ReportFinding[];
}

const timeOf = (bin: number): string => new Date(bin * BIN_MS).toISOString();

/** Newest first. @param incidents Those that are open are ongoing. */
export function publish(incidents: readonly Incident[]): Findings {
  const stories = storiesOf(incidents).sort((a, b) => a.incident.from - b.incident.from);
  const published: Findings = { findings: [], reportFindings: [] };
  const taken = new Map<string, number>();
  for (const story of stories) {
    const name = nameOf(story.incident);
    taken.set(name, (taken.get(name) ?? 0) + 1);
    const finding = findingOf(story, taken.get(name) === 1 ? name : `${name}-${taken.get(name)}`);
    const cause = finding.cause.client ? { client: "one client" } : finding.cause;
    published.findings.push(finding);
    published.reportFindings.push({ ...finding, cause, sql: sqlOf(story.incident, true), chart: story.incident.chart });
  }
  return { findings: published.findings.reverse(), reportFindings: published.reportFindings.reverse() };
}

/** Of what stays as an incident grows. A client is left out, since its address could be had back from the hash. */
function nameOf({ data, rule, from, scope }: Incident): string {
  const labels = Object.entries(omit(commonLabels(scope), "client")).sort();
  const hash = createHash("sha256")
    .update(JSON.stringify([data, labels]))
    .digest("hex");
  return `${timeOf(from).slice(0, 10)}-${rule}-${hash.slice(0, 6)}`;
}

function findingOf({ incident, echoes }: Story, id: string): Finding {
  const { rule, data, from, to, totals, explained, evidenceTo, isOpen } = incident;
  const isPartial = evidenceTo < to && incident.evidence.some((line) => /\d/.test(line));
  return {
    id,
    kind: rule === "flood" ? "traffic-surge" : rule,
    data,
    from: timeOf(from),
    to: timeOf(to),
    ongoing: isOpen,
    cause: omit(commonLabels(incident.scope), "message"),
    observed: rounded(figureOf(rule, totals.observed, totals.count)),
    expected: rounded(figureOf(rule, totals.expected, totals.count)),
    affected: Math.round(affectedOf(incident) / explained),
    explained: Number(explained.toFixed(2)),
    evidence: [
      ...incident.evidence,
      ...(isPartial ? [`That evidence is from its first ${timeSpan(evidenceTo - from)}`] : []),
      ...echoes.filter((echo) => !repeats(echo, incident)).map((echo) => `With it: ${sentenceOf(echo, false)}`),
    ],
    text: sentenceOf(incident, isOpen),
    sql: sqlOf(incident, false),
  };
}

function affectedOf({ totals, slow }: Incident): number {
  if (!slow) return Math.abs(excessOf(totals));
  const beyond = slow.count - slow.usualShare * totals.count;
  // Durations that hardly vary can all grow by half and cross no step.
  return beyond >= totals.count / 20 ? beyond : totals.count;
}

function repeats(echo: Incident, source: Incident): boolean {
  const { exception } = echo.scope[0]!;
  if (exception) return source.evidence.some((line) => line.startsWith(exception));
  return source.rule === "flood" && echo.rule === "traffic-surge";
}
