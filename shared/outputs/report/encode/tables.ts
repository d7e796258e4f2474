// Encodes rankings, such as the slowest URIs, as the tables in the report's JSON, for one day or for all time.
// payload.ts describes the encoded form.
//
// A "breakdown" groups log rows by some columns, and a "ranking" is one order of those groups. A "layout" describes a
// table's columns and rankings to the page. "Depth" is the number of rows kept of each ranking.
import { logKindOf, nounsOf } from "../../../summary/breakdown.js";
import { BREAKDOWNS } from "../../../summary/breakdowns.js";
import { meaningOf } from "../../../summary/reasons.js";
import type { RankedRow } from "../../rankings.js";
import type { TopRows } from "../data.js";
import {
  type Field,
  FIELDS_OF,
  type EncodedRow,
  type EncodedTable,
  type TableLayout,
  type Tables,
  type RedactedText,
} from "../payload.js";
import { roundFigure, roundMs } from "./json.js";
import type { RedactionCache } from "./redaction-cache.js";

/** The number of rows that the table of statuses keeps even when all other tables are cut to none. */
const FEWEST_STATUSES = 12;

/** The figures by minute of the hour are left out when rankings are cut to fewer rows than this. */
const LEAST_DEPTH_WITH_MINUTES = 10;

/**
 * Returns the layout of each table. Rankings that differ only in their order share a table, so no row is held twice.
 */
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

/** Encodes and redacts the first `wanted` rows of each ranking, and the figures by minute of the hour. */
export function encodeTables(
  tops: TopRows,
  layouts: readonly TableLayout[],
  wanted: number,
  texts: RedactionCache,
): Tables {
  const tables: Record<string, EncodedTable<EncodedRow>> = {};
  for (const layout of layouts) {
    const rankings = layout.rankings.flatMap(({ title }) => tops.rankings[title] ?? []);
    if (rankings.length === 0) continue;
    const depth = layout.id === "statuses" ? Math.max(wanted, FEWEST_STATUSES) : wanted;
    const leaders = rankings.flatMap(({ rows }) => rows.slice(0, depth));
    const distinct = new Map(leaders.map((row) => [row.values.join("\0"), row]));
    tables[layout.id] = {
      rows: Array.from(distinct.values(), (row) => encodeRow(row, layout, texts)),
      depth: Math.min(depth, Math.max(...rankings.map(({ rows }) => rows.length))),
      total: Math.max(...rankings.map(({ total }) => total)),
    };
  }
  const minutes = tops.minutesOfHour.filter((row) => row.timed > 0);
  return {
    tables,
    minutes:
      wanted >= LEAST_DEPTH_WITH_MINUTES
        ? minutes.map((row) => [row.minute, roundFigure(row.timed), roundFigure(row.sumMs)])
        : undefined,
    partial: tops.partial,
    visitors: tops.visitors,
  };
}

/** Encodes one row: its redacted labels, its count, and then its figures. */
function encodeRow(row: RankedRow, { id, labels, figures }: TableLayout, texts: RedactionCache): EncodedRow {
  const encoded = figures.flatMap((name) => FIELDS_OF[name].map((field) => encodeFigure(field, row[field])));
  const shown = row.values.map((value, index) => (value === null ? null : texts.redact(value, labels[index]!.privacy)));
  const meaning = id === "failureReasons" ? meaningOf(row.values) : undefined;
  if (meaning) shown.push(meaning.text as RedactedText, meaning.isNoise ? ("noise" as RedactedText) : null);
  return [shown, roundFigure(row.count), ...encoded];
}

/** Rounds one figure of a row. The times `first` and `last` become whole seconds. */
function encodeFigure(field: Field, value: number | null): number | null {
  if (field === "p95Ms" || field === "maxMs") return roundMs(value);
  return field === "first" || field === "last" ? Math.floor(value! / 1000) : roundFigure(value!);
}
