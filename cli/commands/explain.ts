// Runs `logsluice explain`: turns a finding or the flags into a question, and prints the answer.
import type { Finding, FindingKind } from "../../shared/findings/finding.js";
import { UsageError } from "../errors.js";
import type { Cause, Explanation, Match, Question } from "../investigate/explain/answer.js";
import { explain } from "../investigate/explain/explain.js";
import type { Measure, RequestTable } from "../investigate/measures.js";
import { openResults } from "../sql/open.js";
import { Tables } from "../sql/tables.js";
import type { Location } from "../storage/location.js";
import { escapeJson, print, printable, styled } from "../terminal/terminal.js";
import { parseRange } from "../times.js";
import { readFindings } from "./findings.js";
import { announceDownload, printingSqlErrors } from "./sql-messages.js";

/** The flags of `logsluice explain`. */
export interface ExplainOptions {
  readonly during?: string;
  readonly against?: string;
  readonly measure?: Measure;
  readonly table?: RequestTable;
  readonly where?: string;
  readonly from?: string;
  readonly output: "table" | "json";
}

/** The measure that each kind of finding is explained by. A new exception matters by the requests that it fails. */
const MEASURE_OF_FINDING: Readonly<Record<FindingKind, Measure>> = {
  errors: "errors",
  latency: "latency",
  "traffic-drop": "traffic",
  "traffic-surge": "traffic",
  "new-exception": "errors",
};

/** Explains a finding, or the window in `--during`. A flag wins over what the finding supplies. */
export async function printExplanation(findingId: string | undefined, options: ExplainOptions): Promise<void> {
  const now = Date.now();
  const [during, against] = [options.during, options.against].map((range) =>
    range === undefined ? undefined : parseRange(range, now),
  );
  if (findingId === undefined && !during) {
    throw new UsageError(
      "Say what to explain: the id of a finding, which `logsluice findings` lists, or --during RANGE.",
    );
  }
  if (options.where?.trim() === "") throw new UsageError("--where is empty. Give an SQL condition, or leave it out.");
  const location = await openResults(options.from);
  const supplied = findingId === undefined ? undefined : toQuestion(await readFinding(location, findingId));
  const question: Question = {
    during: during ?? supplied!.during,
    against,
    measure: options.measure ?? supplied?.measure,
    table: options.table ?? supplied?.table,
    where: options.where,
  };
  await printingSqlErrors(async () => {
    const explanation = await Tables.use(location, (tables) => explain(tables, question), announceDownload);
    const lines =
      options.output === "json"
        ? JSON.stringify(explanation, null, 2).split("\n").map(escapeJson)
        : toLines(explanation);
    await print(`${lines.join("\n")}\n`);
  });
}

async function readFinding(location: Location, id: string): Promise<Finding> {
  const finding = (await readFindings(location)).find((candidate) => candidate.id === id);
  if (finding) return finding;
  throw new UsageError(
    `There is no finding ${id} in these results. \`logsluice findings\` lists their ids, which late logs can change. ` +
      "To explain any other time, give --during RANGE.",
  );
}

function toQuestion({ from, to, kind, data }: Finding): Question {
  const during = { from: Date.parse(from), to: Date.parse(to) };
  return { during, measure: MEASURE_OF_FINDING[kind], table: data === "web" ? "web_requests" : "requests" };
}

/** The terminal shows this many aliases of a cause, and this many characters of each value. JSON has them whole. */
const ALIASES_SHOWN = 3;
const VALUE_CHARACTERS = 60;

function describeMatch(match: Match): string {
  const shorten = (value: string): string =>
    value.length > VALUE_CHARACTERS ? `${[...value].slice(0, VALUE_CHARACTERS).join("")}…` : value;
  return Object.entries(match)
    .map(([key, value]) => `${key} ${value === null ? "missing" : shorten(value)}`)
    .join(" with ");
}

/** Returns a cause's sentence, and a line with those of its aliases that say something new. */
function toCauseLines({ text, match, aliases }: Cause): string[] {
  const known = Object.values(match);
  const telling = aliases.filter((alias) => Object.values(alias).some((value) => !known.includes(value)));
  if (telling.length === 0) return [printable(text)];
  const list = telling.slice(0, ALIASES_SHOWN).map(describeMatch).join("; ");
  return [printable(text), styled("dim", printable(`  Nearly the same requests: ${list}`))];
}

/** Lays an explanation out for the terminal: the window, the causes and the likeliest service, and then the evidence. */
export function toLines({ text, causes, alternatives, services, evidence }: Explanation): string[] {
  const others =
    alternatives.length > 0 ? [`Less likely: ${alternatives.map(({ match }) => describeMatch(match)).join("; ")}`] : [];
  const rest = [...services.slice(0, 1).map((service) => service.text), ...evidence, ...others];
  const body = [...causes.flatMap(toCauseLines), ...rest.map(printable)];
  return [styled("bold", printable(text)), "", ...body.map((line) => `  ${line}`)];
}
