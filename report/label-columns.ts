// Defines the text columns that name each row in the report's tables of rankings, such as the URI or the status, for
// ranking-panels.ts.
import type { TableLayout } from "../shared/outputs/report/payload.js";
import { button, type Child, h, present } from "./dom.js";
import { NONE } from "./format.js";
import { TABLE_STYLES } from "./table-styles.js";
import type { Row } from "./rankings.js";
import { routeButton } from "./route-panel.js";
import { STATUS_NAMES } from "./status-names.js";
import type { Column } from "./table.js";
import type { View } from "./view.js";

const regionNames = new Intl.DisplayNames("en", { type: "region" });

/** Returns a label, or a faint "(none)" if it is empty. */
const shown = (label: string | null | undefined): Child => label || h("span.faint", {}, NONE);

function text(title: string, value: (row: Row) => string | null, cell = (row: Row) => shown(value(row))): Column<Row> {
  return { title, type: "text", value, cell };
}

const first = (row: Row): string | null => row.labels[0] ?? null;

/** The tables, by id, that show one custom column in place of a column for each label. */
const SPECIAL: Record<string, (view: View) => Column<Row>> = {
  statuses: () => text("Status", ({ labels: [code] }) => (code ? `${code} ${STATUS_NAMES[code] ?? ""}`.trim() : null)),
  countries: () =>
    text("Country", ({ labels: [code] }) => (code && /^[A-Z]{2}$/.test(code) ? regionNames.of(code)! : (code ?? null))),
  routes: (view) => text("Route", first, (row) => routeButton(view, first(row) ?? "")),
  sites: (view) => text("Site", first, (row) => siteCell(view, first(row) ?? "")),
  failureReasons: () => text("Reason", (row) => present([codesOf(row), row.labels[4]]).join(" "), reasonCell),
};

/** Returns a table's text columns: a custom one, one that stacks all labels, or one for each label. */
export function labelColumns(view: View, { id, labels }: TableLayout): Column<Row>[] {
  if (SPECIAL[id]) return [SPECIAL[id](view)];
  const leading = TABLE_STYLES[id]?.leadingLabel;
  if (leading === undefined) return labels.map(({ title }, index) => text(title, (row) => row.labels[index] ?? null));
  const others = (row: Row): string[] => present(row.labels.filter((_, index) => index !== leading));
  const cell = (row: Row): Child =>
    h("div", {}, shown(row.labels[leading]), " ", h("small", {}, [...new Set(others(row))].join(" · ")));
  return [text(labels[leading]!.title, (row) => [row.labels[leading], ...others(row)].join(" "), cell)];
}

/** Returns a site's name, as a button that narrows the page to that site if the page holds its figures. */
function siteCell({ payload, choose }: View, site: string): Child {
  if (!payload.sites.entries.some(([name]) => name === site)) return shown(site);
  const select = (): void => {
    choose({ site, route: undefined });
    // Choosing a site removes this table, so the focus moves to the list of sites, where the choice can be undone.
    document.querySelector("select")!.focus();
    scrollTo(0, 0);
  };
  return button(site || NONE, select, { class: "link" });
}

/** Formats the codes of a failure, as in "500.19 · Win32 5". */
function codesOf({ labels: [status, subStatus, win32Status, reason] }: Row): string {
  if (!/^\d+$/.test(status ?? "")) return status ?? reason ?? NONE;
  const win32 = win32Status && win32Status !== "0" && `Win32 ${win32Status}`;
  return present([subStatus ? `${status}.${subStatus}` : status, win32, reason]).join(" · ");
}

/** Returns a failure's codes and their meaning, faint and tagged if it is an ordinary failure. */
function reasonCell(row: Row): Child {
  const [, , , , meaning, noise] = row.labels;
  const mark = noise && h("span.tag", {}, "ordinary noise");
  return h(noise ? "div.faint" : "div", {}, h("strong", {}, codesOf(row)), " ", meaning, " ", mark);
}
