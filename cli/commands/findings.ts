// Runs `logsluice findings`, and formats the top findings for the overview that `analyze` prints. A finding is an
// incident that the pipeline detected in the logs, such as a rise in errors, and wrote to findings.json.
import { EXPLAIN_NEEDS_TABLES, formatExplainCommand, UNKNOWN_LOCATION } from "../../shared/findings/explain-command.js";
import { byImportance, type Finding, FINDINGS_FILE, type FindingsFile } from "../../shared/findings/finding.js";
import { hasTables } from "../../shared/outputs/has-tables.js";
import { type Location, openLocation } from "../storage/location.js";
import { type OutputFormat, printRows } from "../terminal/output.js";
import { formatLocationArgument, quoteForShell } from "../terminal/shell-words.js";
import { type Column, tableLines } from "../terminal/table.js";
import { print, printable, printNote, styled } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";

/** The flags of `logsluice findings`. */
export interface FindingsOptions {
  readonly from?: string;
  readonly output: OutputFormat;
}

/** The fields that every finding must have, in the order in which CSV and JSON output has them. */
const FIELDS = [
  ...["id", "kind", "data", "from", "to", "ongoing", "cause", "observed", "expected", "affected", "explained"],
  ...["evidence", "text", "sql"],
] as (keyof Finding)[];
const COLUMNS: readonly Column[] = [
  { title: "from (UTC)" },
  { title: "kind" },
  { title: "data" },
  { title: "affected", isNumeric: true },
  { title: "finding" },
];
/** The number of findings that the overview shows. */
const TOP_FINDINGS = 3;
const NO_FINDINGS = "Nothing stood out.";

/** Reads findings.json from a results folder or storage account, and prints every finding. */
export async function printFindings({ from, output }: FindingsOptions): Promise<void> {
  // `openPipeline` would require the pipeline's state, which a user who may only read the results does not have.
  const location = await openLocation(from);
  const findings = await readFindings(location);
  if (output !== "table")
    return printRows(output, FIELDS, [findings.map((finding) => FIELDS.map((field) => finding[field]))]);
  if (findings.length === 0) return printNote(NO_FINDINGS);

  const canExplain = await hasTables(location.results);
  const where = from === undefined ? undefined : formatLocationArgument(from);
  const [titles, ...rows] = await tableLines(COLUMNS, findings.map(toTableRow));
  const lines = rows.flatMap((row, index) => (canExplain ? [row, `  ${commandLine(findings[index]!, where)}`] : [row]));
  await print(`${[titles, ...lines].join("\n")}\n`);
  printNote(`${countOf(findings.length, "finding")}. With --output json, each has its evidence and its SQL.`);
  if (!canExplain) printNote(EXPLAIN_NEEDS_TABLES);
  else if (where === UNKNOWN_LOCATION)
    printNote(`For ${where}, give the same --from. It holds a secret, so it is not shown.`);
}

/** Reads the findings of a results folder or storage account. It throws if they have not been written yet. */
export async function readFindings(location: Location): Promise<readonly Finding[]> {
  const blob = await location.results.read(FINDINGS_FILE);
  if (blob) return parseFindings(blob.bytes);
  const remedy = location.kind === "folder" ? "`logsluice analyze` writes it" : "It appears once a log has been read";
  throw new Error(`There is no ${FINDINGS_FILE} in ${location.root}. ${remedy}.`);
}

/** Parses the contents of findings.json. Throws if the file is damaged, or comes from a later release. */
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

const formatMinute = (time: string): string => time.slice(0, 16).replace("T", " ");

/**
 * Returns a finding's sentence, with the client's address added if one client is the cause. The stored sentence omits
 * the address, because it also goes into the report and into alerts.
 */
const describeFinding = ({ text, cause }: Finding): string => (cause.client ? `${text} (${cause.client})` : text);

const toTableRow = (finding: Finding): string[] => [
  formatMinute(finding.from),
  finding.kind,
  finding.data,
  String(finding.affected),
  describeFinding(finding),
];

/** Returns the command that explains a finding. `from` is the value of `--from`, quoted for a shell. */
const commandLine = ({ id }: Finding, from: string | undefined): string =>
  printable(formatExplainCommand(quoteForShell(id), from));

/**
 * Formats a finding as lines for the terminal: its sentence, its evidence, and the command that explains it.
 * @param folder The results folder, quoted for a shell. It is undefined if the results have no tables to explain from.
 */
export function findingLines(finding: Finding, folder: string | undefined): string[] {
  const place = finding.data === "telemetry" ? "In telemetry: " : "";
  return [
    `  ${formatMinute(finding.from)} UTC  ${place}${printable(describeFinding(finding))}`,
    ...finding.evidence.map((line) => styled("dim", `      ${printable(line)}`)),
    ...(folder === undefined ? [] : [`      ${commandLine(finding, folder)}`]),
  ];
}

/** Formats the most important findings as lines for the terminal. `folder` is as for `findingLines`. */
export function topFindingLines(findings: readonly Finding[], folder: string | undefined): string[] {
  const title = styled("bold", "Findings");
  if (findings.length === 0) return [`${title}  ${NO_FINDINGS}`];
  const top = findings.toSorted(byImportance).slice(0, TOP_FINDINGS);
  const lines = [title, ...top.flatMap((finding) => findingLines(finding, folder))];
  if (findings.length > top.length) lines.push(`  \`logsluice findings\` lists ${findings.length - top.length} more.`);
  if (folder === undefined) lines.push(`  ${EXPLAIN_NEEDS_TABLES}`);
  return lines;
}
