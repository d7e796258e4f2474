// The result files that one rollup makes from the summaries that it has merged.
import { gunzipSync, gzipSync } from "node:zlib";
import { rankingsOf } from "../outputs/rankings.js";
import type { DayDigest } from "../outputs/report/data.js";
import { digestOf, REPORT_DAYS, reportDataOf } from "../outputs/report/digest.js";
import { renderReport } from "../outputs/report/render.js";
import { allTimeFiles, dayFiles, type Files, hasRows } from "../outputs/result-files.js";
import type { Summary } from "../summary/summary.js";
import type { Storage } from "./context.js";
import { DayRecords, type Days } from "./day-records.js";
import { NO_DATE } from "./tree.js";

export class Results {
  readonly #digests: DayRecords;

  constructor(
    private readonly storage: Storage,
    private readonly days: Days,
  ) {
    this.#digests = new DayRecords(storage.state, days, (date) => `digests/${date.slice(0, 7)}`);
  }

  /** @param summary Not sealed yet. It is empty if the day's last rows have been withdrawn. */
  ofDay(date: string, summary: Summary): Files {
    const rankings = rankingsOf(summary);
    this.#digests.set(
      date,
      hasRows(summary) ? gzipSync(JSON.stringify(digestOf(date, rankings)), { level: 1 }) : undefined,
    );
    return dayFiles(date, rankings);
  }

  /** @throws StaleDaysError */
  async ofAllTime(summary: Summary): Promise<Files> {
    const dates = [...this.days.keys()].filter((date) => date !== NO_DATE).sort();
    const stored = await this.#digests.of(dates.slice(-REPORT_DAYS));
    const digests = [...stored.values()].map((bytes) => JSON.parse(gunzipSync(bytes).toString()) as DayDigest);
    const rankings = rankingsOf(summary);
    return allTimeFiles(rankings).set("report.html", renderReport(reportDataOf(rankings, digests, this.storage.now())));
  }

  /** Stores what later rollups need of the days. */
  save(): Promise<void> {
    return this.#digests.save();
  }
}
