import { logKindOf, nounsOf } from "../../../summary/breakdown.js";
import { BREAKDOWNS } from "../../../summary/breakdowns.js";
import { meaningOf } from "../../../summary/reasons.js";
import type { RankedRow } from "../../rankings.js";
import type { Tops } from "../data.js";
import {
  type Field,
  FIELDS_OF,
  type PackedRow,
  type PackedTable,
  type TableLayout,
  type Tables,
  type Text,
} from "../payload.js";
import { short, shortMs } from "./json.js";
import type { Texts } from "./texts.js";

/** Even a day with no other rankings keeps its commonest statuses. */
const FEWEST_STATUSES = 12;

/** With fewer rows than this, there is no room for the minutes of the hour either. */
const LEAST_DEPTH_WITH_MINUTES = 10;

/** The tables of the page. Rankings that differ only in their order share one, so that no row is there twice. */
export function tableLayouts(): TableLayout[] {
  return BREAKDOWNS.flatMap((breakdown) => {
    const shown = breakdown.rankings.filter(({ title }) => title);
    return [...new Set(shown.map(({ where }) => where))].map((where) => ({
      id: where ? `${breakdown.id}.${where}` : breakdown.id,
      kind: logKindOf(breakdown),
      labels: breakdown.by.map(({ title, privacy = "name" }) => ({ title, privacy })),
      nouns: nounsOf(breakdown),
      figures: breakdown.figures,
      files: breakdown.rankings.flatMap(({ csv }) => csv ?? []),
      rankings: shown
        .filter((ranking) => ranking.where === where)
        .map(({ title, order }) => ({ title: title!, order })),
    }));
  });
}

/** @param wanted How many rows of each ranking to keep. */
export function packTables(tops: Tops, layouts: readonly TableLayout[], wanted: number, texts: Texts): Tables {
  const tables: Record<string, PackedTable<PackedRow>> = {};
  for (const layout of layouts) {
    const rankings = layout.rankings.flatMap(({ title }) => tops.rankings[title] ?? []);
    if (rankings.length === 0) continue;
    const depth = layout.id === "statuses" ? Math.max(wanted, FEWEST_STATUSES) : wanted;
    const leaders = rankings.flatMap(({ rows }) => rows.slice(0, depth));
    const distinct = new Map(leaders.map((row) => [row.values.join("\0"), row]));
    tables[layout.id] = {
      rows: Array.from(distinct.values(), (row) => packRow(row, layout, texts)),
      depth: Math.min(depth, Math.max(...rankings.map(({ rows }) => rows.length))),
      total: Math.max(...rankings.map(({ total }) => total)),
    };
  }
  const minutes = tops.minutesOfHour.filter((row) => row.timed > 0);
  return {
    tables,
    minutes:
      wanted >= LEAST_DEPTH_WITH_MINUTES
        ? minutes.map((row) => [row.minute, short(row.timed), short(row.sumMs)])
        : undefined,
    partial: tops.partial,
    visitors: tops.visitors,
  };
}

function packRow(row: RankedRow, { id, labels, figures }: TableLayout, texts: Texts): PackedRow {
  const packed = figures.flatMap((name) => FIELDS_OF[name].map((field) => packFigure(field, row[field])));
  const shown = row.values.map((value, index) => (value === null ? null : texts.of(value, labels[index]!.privacy)));
  const meaning = id === "failureReasons" ? meaningOf(row.values) : undefined;
  if (meaning) shown.push(meaning.text as Text, meaning.isNoise ? ("noise" as Text) : null);
  return [shown, short(row.count), ...packed];
}

function packFigure(field: Field, value: number | null): number | null {
  if (field === "p95Ms" || field === "maxMs") return shortMs(value);
  return field === "first" || field === "last" ? Math.floor(value! / 1000) : short(value!);
}
