// Prepares findings for the HTML report's embedded data. It redacts secrets and personal data from their texts
// (redact.ts), and keeps them within a size limit.
import type { ReportFinding } from "../../../findings/finding.js";
import { SITE_SQL } from "../../../summary/dimensions.js";
import { CAUSE_KEYS, type CauseKey } from "../../../summary/slices/keys.js";
import type { EncodedFinding, Payload, RedactedText } from "../payload.js";
import { embeddedBytes } from "./json.js";
import { redact, type TextKind } from "./redact.js";

/**
 * The length above which a value of a finding's cause, such as a route, is always redacted apart from the sentence that
 * quotes it. `redact` shortens each text that it is given, so a long value could otherwise push out the end of the
 * sentence.
 */
const LONGEST_NAME_AS_PROSE = 100;

/** The most bytes of the report that findings may take. */
const FINDINGS_BYTES = 200_000;
/** The length of the longest SQL query that the report shows. A longer query is left out, not shortened. */
const LONGEST_SQL = 4000;

/**
 * Encodes as many findings as fit in `FINDINGS_BYTES`, and returns them with the number of all findings. Ongoing
 * findings come first, and otherwise the given order is kept.
 * @param findings The findings, newest first, so that the oldest are left out if not all fit.
 */
export function encodeFindings(findings: readonly ReportFinding[]): Payload["findings"] {
  const rows: EncodedFinding[] = [];
  let bytes = 0;
  for (const finding of findings.toSorted((a, b) => Number(b.ongoing) - Number(a.ongoing))) {
    const packed = encodeFinding(finding);
    if ((bytes += embeddedBytes(packed)) > FINDINGS_BYTES) break;
    rows.push(packed);
  }
  return { rows, total: findings.length };
}

function encodeFinding(finding: ReportFinding): EncodedFinding {
  const { id, kind, data, ongoing, affected, cause, chart, sql } = finding;
  const kinds = new Map(Object.entries(cause).map(([key, value]) => [value, kindOf(key)]));
  const sentence = (text: string): RedactedText => redactSentence(text, kinds);
  const named = (key: CauseKey): RedactedText | undefined =>
    cause[key] === undefined ? undefined : redact(cause[key], kindOf(key));
  const values = chart.values.map((value) => value && Number(value.toPrecision(3)));
  return {
    id,
    kind,
    data,
    ongoing,
    affected,
    from: Date.parse(finding.from),
    to: Date.parse(finding.to),
    site: named("site"),
    server: named("server"),
    route: named("route"),
    text: sentence(finding.text),
    evidence: finding.evidence.map(sentence),
    sql: sql.length <= LONGEST_SQL && isHarmless(sql, kinds) ? sql : undefined,
    chart: { ...chart, values },
  };
}

/** Returns how the values of a cause's key are redacted. */
const kindOf = (key: string): TextKind => CAUSE_KEYS[key as CauseKey].privacy;

/**
 * Redacts a sentence that may quote the values of a finding's cause, such as a site or a route. Each value is redacted
 * by the rules of its own kind, so that it looks as it does in the report's tables. The other words are redacted as
 * prose.
 * @param kinds Maps each value of the cause to its kind of text.
 */
function redactSentence(text: string, kinds: ReadonlyMap<string, TextKind>): RedactedText {
  // Split the sentence at a value only if the rules for prose would give that value a different result, or if the value
  // is long. A needless split could separate a secret from the label by which it is recognised, such as `password=`.
  const special = [...kinds].filter(
    ([name, kind]) => redact(name, kind) !== redact(name, "prose") || name.length > LONGEST_NAME_AS_PROSE,
  );
  const patterns = special.map(([name]) => name.replace(/[^\w\s]/g, "\\$&")).sort((a, b) => b.length - a.length);
  const pieces = patterns.length > 0 ? text.split(new RegExp(`(?<![\\w.])(${patterns.join("|")})(?!\\w)`)) : [text];
  return pieces.map((piece) => redact(piece, kinds.get(piece) ?? "prose")).join("") as RedactedText;
}

/**
 * Returns whether redaction would change none of a query's string literals. A query with a redacted value would find
 * no rows, so it is shown whole or not at all.
 */
function isHarmless(sql: string, kinds: ReadonlyMap<string, TextKind>): boolean {
  const literals = sql.replaceAll(SITE_SQL, "").matchAll(/'((?:[^']|'')*)'/g);
  return Array.from(literals, (match) => match[1]!.replaceAll("''", "'")).every(
    (value) => redact(value, kinds.get(value) ?? "name") === value,
  );
}
