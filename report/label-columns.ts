// The columns that say what a row is.
import type { TableLayout } from "../shared/outputs/report/payload.js";
import { button, type Child, h, present } from "./dom.js";
import { NONE } from "./format.js";
import { LOOKS } from "./looks.js";
import type { Row } from "./rankings.js";
import { routeButton } from "./route-panel.js";
import { STATUS_NAMES } from "./status-names.js";
import type { Column } from "./table.js";
import type { View } from "./view.js";

const regionNames = new Intl.DisplayNames("en", { type: "region" });

const shown = (label: string | null | undefined): Child => label || h("span.faint", {}, NONE);

function text(title: string, value: (row: Row) => string | null, cell = (row: Row) => shown(value(row))): Column<Row> {
  return { title, type: "text", value, cell };
}

const first = (row: Row): string | null => row.labels[0] ?? null;

/** By the table's id: one column that stands for all its labels. */
const SPECIAL: Record<string, (view: View) => Column<Row>> = {
  statuses: () => text("Status", ({ labels: [code] }) => (code ? `${code} ${STATUS_NAMES[code] ?? ""}`.trim() : null)),
  countries: () =>
    text("Country", ({ labels: [code] }) => (code && /^[A-Z]{2}$/.test(code) ? regionNames.of(code)! : (code ?? null))),
  routes: (view) => text("Route", first, (row) => routeButton(view, first(row) ?? "")),
  sites: (view) => text("Site", first, (row) => siteCell(view, first(row) ?? "")),
  failureReasons: () => text("Reason", (row) => present([codesOf(row), row.labels[4]]).join(" "), reasonCell),
};

export function labelColumns(view: View, { id, labels }: TableLayout): Column<Row>[] {
  if (SPECIAL[id]) return [SPECIAL[id](view)];
  const leading = LOOKS[id]?.leadingLabel;
  if (leading === undefined) return labels.map(({ title }, index) => text(title, (row) => row.labels[index] ?? null));
  const others = (row: Row): string[] => present(row.labels.filter((_, index) => index !== leading));
  const cell = (row: Row): Child =>
    h("div", {}, shown(row.labels[leading]), " ", h("small", {}, [...new Set(others(row))].join(" · ")));
  return [text(labels[leading]!.title, (row) => [row.labels[leading], ...others(row)].join(" "), cell)];
}

function siteCell({ payload, choose }: View, site: string): Child {
  if (!payload.sites.entries.some(([name]) => name === site)) return shown(site);
  const select = (): void => {
    choose({ site, route: undefined });
    // The table is gone now, and the chooser is the way back.
    document.querySelector("select")!.focus();
    scrollTo(0, 0);
  };
  return button(site || NONE, select, { class: "link" });
}

function codesOf({ labels: [status, subStatus, win32Status, reason] }: Row): string {
  if (!/^\d+$/.test(status ?? "")) return status ?? reason ?? NONE;
  const win32 = win32Status && win32Status !== "0" && `Win32 ${win32Status}`;
  return present([subStatus ? `${status}.${subStatus}` : status, win32, reason]).join(" · ");
}

function reasonCell(row: Row): Child {
  const [, , , , meaning, noise] = row.labels;
  const mark = noise && h("span.tag", {}, "ordinary noise");
  return h(noise ? "div.faint" : "div", {}, h("strong", {}, codesOf(row)), " ", meaning, " ", mark);
}
