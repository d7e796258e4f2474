// `logsluice findings`, and the top findings that a run prints first.
import { byImportance, type Finding, FINDINGS_FILE, type FindingsFile } from "../../shared/findings/finding.js";
import { openLocation } from "../storage/location.js";
import { type OutputFormat, printRows, type Row } from "../terminal/output.js";
import { printable, printNote, styled } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";

export interface FindingsOptions {
  readonly from?: string;
  readonly output: OutputFormat;
}

const FIELDS = [
  ...["id", "kind", "data", "from", "to", "ongoing", "cause", "observed", "expected", "affected", "explained"],
  ...["evidence", "text", "sql"],
] as (keyof Finding)[];
const SHOWN_FIRST = 3;
const NOTHING = "Nothing stood out.";

export async function printFindings({ from, output }: FindingsOptions): Promise<void> {
  // Not `openPipeline`: those who may read only the results have no access to the state.
  const location = await openLocation(from);
  const blob = await location.results.read(FINDINGS_FILE);
  if (!blob) {
    const remedy = location.kind === "folder" ? "`logsluice analyze` writes it" : "It appears once a log has been read";
    throw new Error(`There is no ${FINDINGS_FILE} in ${location.root}. ${remedy}.`);
  }
  const findings = parseFindings(blob.bytes);
  if (output !== "table")
    return printRows(output, FIELDS, [findings.map((finding) => FIELDS.map((field) => finding[field]))]);
  if (findings.length === 0) return printNote(NOTHING);
  await printRows(output, ["from (UTC)", "kind", "data", "affected", "finding"], [findings.map(tableRowOf)]);
  printNote(`${countOf(findings.length, "finding")}. With --output json, each has its evidence and its SQL.`);
}

export function parseFindings(bytes: Uint8Array): readonly Finding[] {
  let file: Partial<FindingsFile> | undefined;
  try {
    file = JSON.parse(Buffer.from(bytes).toString()) as typeof file;
  } catch {
    file = undefined;
  }
  if (Number(file?.version) > 1)
    throw new Error(`${FINDINGS_FILE} is from a later release of Logsluice. Please upgrade.`);
  const findings: unknown = file?.findings;
  if (Array.isArray(findings) && findings.every(isFinding)) return findings;
  throw new Error(`${FINDINGS_FILE} in these results is damaged, or Logsluice did not write it.`);
}

const isFinding = (value: unknown): value is Finding =>
  typeof value === "object" && value !== null && FIELDS.every((field) => field in value);

const minuteOf = (time: string): string => time.slice(0, 16).replace("T", " ");

/** The sentence names no client, since it also goes into the report and into notices. */
const textOf = ({ text, cause }: Finding): string => (cause.client ? `${text} (${cause.client})` : text);

const tableRowOf = (finding: Finding): Row => [
  minuteOf(finding.from),
  finding.kind,
  finding.data,
  finding.affected,
  textOf(finding),
];

export function topFindingLines(findings: readonly Finding[]): string[] {
  const title = styled("bold", "Findings");
  if (findings.length === 0) return [`${title}  ${NOTHING}`];
  const lines = findings
    .toSorted(byImportance)
    .slice(0, SHOWN_FIRST)
    .flatMap((finding) => [
      `  ${minuteOf(finding.from)} UTC  ${finding.data === "telemetry" ? "In telemetry: " : ""}${printable(textOf(finding))}`,
      ...finding.evidence.map((line) => styled("dim", `      ${printable(line)}`)),
    ]);
  const more = findings.length - SHOWN_FIRST;
  return [title, ...lines, ...(more > 0 ? [`  \`logsluice findings\` lists ${more} more.`] : [])];
}
