// Builds the report's Findings section. A finding is an incident that was detected in the logs, such as a rise in
// errors. Each gets a card with its description, its evidence, a chart, its SQL query and the command that
// explains it.
import { EXPLAIN_NEEDS_TABLES, formatExplainCommand, UNKNOWN_LOCATION } from "../shared/findings/explain-command.js";
import { byImportance } from "../shared/findings/finding.js";
import { DAY_MS, type EncodedFinding } from "../shared/outputs/report/payload.js";
import { chartFigure } from "./chart.js";
import { isSameRange } from "./choice.js";
import { formatDateTime, formatTimeRange } from "./clock.js";
import { button, type Child, h, note, section } from "./dom.js";
import { compact, count, duration, percent } from "./format.js";
import type { Chart } from "./plot.js";
import { selectRoute } from "./route-panel.js";
import { timeAxis } from "./time-axis.js";
import type { View } from "./view.js";

/** How many cards are shown at first. */
const FIRST_SHOWN = 3;
/** How many cards each press of "Show more" adds. */
const MORE_SHOWN = 10;

/** The title of a finding's chart, and the function that formats its values. */
interface Measure {
  readonly title: string;
  readonly write: (value: number) => string;
}

const REQUESTS: Measure = { title: "Requests a minute", write: compact };
const MEASURES: Record<EncodedFinding["kind"], Measure> = {
  errors: { title: "Share that failed", write: percent },
  latency: { title: "Typical time", write: duration },
  "traffic-drop": REQUESTS,
  "traffic-surge": REQUESTS,
  "new-exception": { title: "Exceptions a minute", write: compact },
};

/** Returns the section with the findings of the chosen days and site, or a line which says that there are none. */
export function findingsSection(view: View): Child {
  const { rows, total } = view.payload.findings;
  const isCut = rows.length < total;
  const cut = note(
    isCut && `Cut short: the page holds ${count(rows.length)} of ${count(total)}. findings.json has all.`,
  );
  const waiting = view.findings.toSorted(byImportance);
  if (waiting.length === 0) {
    const calm = isCut ? "None of the findings on this page is from these days." : "Nothing stood out in these days.";
    return h("div", { id: "findings" }, h("p.calm", {}, calm), cut);
  }
  const list = h("div.findings.wide");
  const more = button("", () => add(MORE_SHOWN).focus());
  /** Appends the next cards, and returns the first of them. */
  function add(howMany: number): HTMLElement {
    const cards = waiting.splice(0, howMany).map((finding) => card(view, finding));
    list.append(...cards);
    more.textContent = `Show more (${count(waiting.length)})`;
    if (waiting.length === 0) more.remove();
    return cards[0]!;
  }
  // A single further finding is shown at once, rather than behind a button.
  add(waiting.length === FIRST_SHOWN + 1 ? waiting.length : FIRST_SHOWN);
  return section(
    "findings",
    "Findings",
    list,
    (waiting.length > 0 || cut) && h("div.wide", {}, waiting.length > 0 && more, cut),
    !view.payload.canExplain && h("div.wide", {}, note(EXPLAIN_NEEDS_TABLES)),
  );
}

function card(view: View, finding: EncodedFinding): HTMLElement {
  const { from, to, ongoing, data, text, evidence, sql, chart } = finding;
  const { clock } = view;
  const when = ongoing ? `Since ${formatDateTime(clock, from)}` : formatTimeRange(clock, from, to);
  const dateline = `${when} ${clock.name} · ${data === "web" ? "web logs" : "telemetry"}`;
  const query = sql === undefined ? undefined : queryOf(sql);
  const words = h(
    "div",
    {},
    h("p.when", {}, ongoing && h("span.tag.bad", {}, "Ongoing"), dateline),
    h("h3", {}, text),
    evidence.length > 0 && h("ul", {}, ...evidence.map((line) => h("li", {}, line))),
    view.payload.canExplain && explainCommand(finding),
    h("div.actions", {}, daysButton(view, finding), routeButton(view, finding), ...(query?.controls ?? [])),
    query?.text ?? note("The SQL is in findings.json, since it is long or may hold something private."),
  );
  return h("article.panel.finding", { tabindex: "-1" }, words, chart.values.length > 0 && chartOf(view, finding));
}

/** Returns the command that explains the finding. The page cannot know where its results are kept. */
function explainCommand({ id }: EncodedFinding): HTMLElement {
  const command = h("kbd", {}, formatExplainCommand(id, UNKNOWN_LOCATION));
  return h("p.explain", {}, command, ` ${UNKNOWN_LOCATION} is the results folder or account.`);
}

/** Returns a button that narrows the page to the finding's days, unless that would change nothing. */
function daysButton(view: View, { from, to }: EncodedFinding): Child {
  const range = { from: Math.floor(from / DAY_MS), to: Math.floor((to - 1) / DAY_MS) };
  if (view.days.length < 2 || isSameRange(range, view.range)) return undefined;
  return button(range.from === range.to ? "Show that day" : "Show those days", () => view.choose({ range }));
}

/** Returns a button that opens the charts of the finding's route, if it names one. */
function routeButton(view: View, { route, site }: EncodedFinding): Child {
  if (route === undefined) return undefined;
  const element = button("Show the route", () => selectRoute(view, { site: site ?? view.site, route }, element));
  return element;
}

/** Returns a hidden block with the SQL, and the controls that show it and copy it. */
function queryOf(sql: string): { text: HTMLElement; controls: HTMLElement[] } {
  const code = h("code", {}, sql);
  const query = h("div.query", { hidden: "" }, code, note("Run it with logsluice query."));
  const reveal = (isShown: boolean): void => {
    query.hidden = !isShown;
    toggle.setAttribute("aria-expanded", String(isShown));
  };
  const toggle = button("SQL", () => reveal(Boolean(query.hidden)), { "aria-expanded": "false" });
  const status = h("span.faint", { role: "status" });
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(sql);
      status.textContent = "Copied";
    } catch {
      // Browsers have no clipboard for a page that is served over plain HTTP.
      reveal(true);
      getSelection()?.selectAllChildren(code);
      status.textContent = "Selected: copy it from below";
    }
  };
  return { text: query, controls: [toggle, button("Copy SQL", () => void copy()), status] };
}

/** Returns the chart of the observed values against the baseline, with the finding's time range shaded. */
function chartOf({ clock }: View, finding: EncodedFinding): HTMLElement {
  const { start, stepMs, values, usual } = finding.chart;
  const { title, write } = MEASURES[finding.kind];
  const times = values.map((_, index) => start + index * stepMs);
  const chart: Chart = {
    title,
    style: "lines",
    height: 110,
    series: [
      { label: "Usual", colour: "muted", values: values.map(() => usual), isDashed: true },
      { label: "Observed", colour: "accent", values },
    ],
    x: { ...timeAxis({ times, stepMs }, clock, [finding]), label: undefined },
    y: { tick: write, write },
  };
  return chartFigure(chart);
}
