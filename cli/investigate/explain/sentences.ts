// Puts an explanation into words: one sentence for the window, one for each cause, and a few of evidence.
import { DAY_MS, HOUR_MS } from "../../../shared/base/calendar.js";
import { joinWithAnd } from "../../../shared/findings/wording/words.js";
import { countOf, formatNumber } from "../../terminal/wording.js";
import type { Measure, RequestTable } from "../measures.js";
import { capitalize, formatAmount, formatDuration, formatPeriod, formatShare } from "../wording.js";
import type { Figures, TailFigures } from "./answer.js";
import type { Scope } from "./baseline.js";
import type { Analysis, FoundCause } from "./causes.js";
import { type Counted, countScope, type Statuses, toFigures } from "./figures.js";
import { toWords } from "./spelling.js";

const MEASURE_NAMES: Readonly<Record<Measure, string>> = {
  errors: "errors",
  "client-errors": "client errors",
  latency: "latency",
  traffic: "traffic",
};

/** What a row of each table is called. */
const ROW_NOUNS: Readonly<Record<RequestTable, string>> = {
  web_requests: "request",
  requests: "request",
  dependencies: "call",
};

/** The keys that people suspect first. They are named among those that were ruled out. */
const USUAL_SUSPECTS: Readonly<Record<string, string>> = {
  server: "servers",
  route: "routes",
  method: "methods",
  role_instance: "instances",
  name: "operations",
  app_version: "versions",
};

function formatFigure(measure: Measure, value: number | null): string {
  if (value === null) return "none";
  if (measure === "traffic") return `${formatAmount(value)} a minute`;
  return measure === "latency" ? formatDuration(value) : formatShare(value);
}

function describeBaseline({ window, baseline, baselineKind }: Scope): string {
  if (baselineKind === "around") return "in the time around it";
  if (baselineKind === "given") return formatPeriod({ from: baseline[0]!.from, to: baseline.at(-1)!.to });
  const length = window.to - window.from;
  if (length > DAY_MS)
    return `in the ${baseline.length > 1 ? `${baseline.length} such periods` : "same length of time"} before`;
  const isUnbroken = window.from - baseline.at(-1)!.from === baseline.length * DAY_MS;
  const days = isUnbroken
    ? `the ${baseline.length > 1 ? `${baseline.length} days` : "day"} before`
    : countOf(baseline.length, "earlier day");
  return length === DAY_MS ? `on ${days}` : `at that ${length === HOUR_MS ? "hour" : "time"} on ${days}`;
}

/** Returns the first sentence: the measure in the window and in the baseline. */
export function describeWindow(scope: Scope, measure: Measure): string {
  const { observed, expected } = toFigures(scope, measure, countScope(scope));
  const requests = countOf(Math.round(scope.window.requests), ROW_NOUNS[scope.table]);
  const now = formatFigure(measure, observed);
  const figures = {
    errors: `${now} of ${requests}`,
    "client-errors": `${now} of ${requests}`,
    latency: `typically ${now} for ${requests}`,
    traffic: `${requests}, or ${now}`,
  };
  const subject =
    capitalize(MEASURE_NAMES[measure]) +
    { web_requests: "", requests: " in telemetry", dependencies: " of dependencies" }[scope.table];
  return `${subject} ${formatPeriod(scope.window)}: ${figures[measure]}, against ${formatFigure(measure, expected)} ${describeBaseline(scope)}`;
}

/** Returns the sentence for one cause. */
export function describeCause(scope: Scope, measure: Measure, cause: FoundCause, counted: Counted): string {
  const noun = ROW_NOUNS[scope.table];
  const figures = toFigures(scope, measure, counted);
  const subject = toWords(cause.description);
  const verb = subject.startsWith("Paths under") && cause.description.length === 1 ? "explain" : "explains";
  const [owner, share] = [
    verb === "explain" ? "their" : "its",
    formatShare(cause.explained).replace("over 99%", "nearly all").replace(/^100%/, "all"),
  ];
  const requests = `${owner} ${countOf(Math.round(counted.window.requests), noun)}`;
  const lead = `${subject} ${verb} ${share} of`;

  if (cause.kind === "mix") {
    const all = countScope(scope);
    const [now, before] = [
      counted.window.requests / all.window.requests,
      counted.baseline.requests / all.baseline.requests,
    ];
    const level = figures.observed === null ? "" : `. They fared as usual: ${compare(measure, figures)}`;
    return `${lead} the change by a shift in the mix: ${formatShare(now)} of the ${noun}s, against ${formatShare(before)}${level}`;
  }
  if (measure === "traffic") return `${lead} the ${cause.outcome.kind}: ${compare(measure, figures)}`;
  if (counted.tail) return `${lead} the slow tail: ${describeTail(counted.tail, requests)}`;
  const against =
    figures.expected === null
      ? `and the baseline has no such ${noun}s`
      : `against ${formatFigure(measure, figures.expected)}`;
  const now = formatFigure(measure, figures.observed);
  if (measure === "latency") return `${lead} the slowdown: ${requests} typically took ${now}, ${against}`;
  return `${lead} the rise: ${now} of ${requests} ${measure === "errors" ? "failed" : "got a 4xx"}, ${against}`;
}

const compare = (measure: Measure, { observed, expected }: Figures): string =>
  `${formatFigure(measure, observed)}, against ${expected === 0 && measure === "traffic" ? "none" : formatFigure(measure, expected)}`;

const describeTail = ({ overMs, observed, expected }: TailFigures, requests: string): string =>
  `${formatShare(observed ?? 0)} of ${requests} took over ${formatDuration(overMs)}, against ${formatShare(expected ?? 0)}`;

export const describeOverallTail = (scope: Scope, tail: TailFigures): string =>
  `The change is in the slow tail: ${describeTail(tail, `the ${ROW_NOUNS[scope.table]}s`)}`;

export function describeStatuses(statuses: Statuses): string | undefined {
  const common = statuses.filter(({ share }) => share >= 0.1);
  if (common.length === 0) return undefined;
  if (common[0]!.share === 1) return `The failures all had the status ${common[0]!.status}`;
  return `The failures had the status ${joinWithAnd(common.map(({ status, share }) => `${status} (${formatShare(share)})`))}`;
}

/** Returns the sentence that gives the verdict, and says what was ruled out. */
export function describeVerdict(scope: Scope, { verdict, causes, changeInRest, columns }: Analysis): string {
  const noun = ROW_NOUNS[scope.table];
  if (verdict === "unchanged")
    return "That is no worse than chance and the usual drift allow, and no part of it stands out";
  const named = causes.flatMap(({ description, aliases }) =>
    [description, ...aliases].flat().map(({ column }) => column.key.name),
  );
  // A column with a single value could not have set anything apart, so it was not ruled out either.
  const others = new Set(
    columns.filter(({ distinct, key }) => distinct > 1 && !named.includes(key.name)).map(({ key }) => key.name),
  );
  const suspects = Object.keys(USUAL_SUSPECTS).filter((name) => others.has(name));
  const more = others.size - suspects.length;
  const list = joinWithAnd([
    ...suspects.map((name) => USUAL_SUSPECTS[name]!),
    ...(more > 0 ? [countOf(more, suspects.length + named.length > 0 ? "other column" : "column")] : []),
  ]);
  const searched = list === "" ? "" : `. It was sought among ${list}`;
  if (verdict === "everywhere") return `No column sets the affected ${noun}s apart from the others${searched}`;
  if (changeInRest) return `The other ${noun}s changed too, but less, and no cause was found for that`;
  return list === "" ? `The other ${noun}s were as usual` : `Apart from that, ${list} showed nothing unusual`;
}

/** Returns the sentence that says which measure was chosen, for a question that named none. */
export function describeChoice(chosen: Measure, analyses: ReadonlyMap<Measure, Analysis>): string {
  const others = [...analyses].filter(([measure]) => measure !== chosen);
  const names = (isChanged: boolean): string[] =>
    others.filter(([, it]) => (it.verdict !== "unchanged") === isChanged).map(([measure]) => MEASURE_NAMES[measure]);
  const [changed, unchanged] = [names(true), names(false)];
  const parts = [
    analyses.get(chosen)!.verdict !== "unchanged" && `${MEASURE_NAMES[chosen]} changed most`,
    changed.length > 0 && `${joinWithAnd(changed)} changed too (see --measure)`,
    unchanged.length > 0 && `nothing stands out in ${joinWithAnd(unchanged).replace(" and ", " or ")}`,
  ];
  return capitalize(parts.filter(Boolean).join("; "));
}

/** Returns a note if the logs cover only part of the window. */
export function describeCoverage({ window }: Scope): string | undefined {
  const share = window.coveredMs / (window.to - window.from);
  return share < 0.9 ? `The logs cover only ${formatNumber(100 * share)}% of the window` : undefined;
}
