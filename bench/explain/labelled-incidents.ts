// Scores `explain` on real incidents of a video service, which the authors of RobustSpot collected and labelled
// (doi:10.1109/tsc.2022.3155500). Each viewer becomes a request with the incident's dimensions as custom fields, and
// each stalled viewer a 500. The incident's minute is explained against the four minutes before it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { gunzipSync } from "node:zlib";
import { explain } from "../../cli/investigate/explain/explain.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import { Random } from "../../scripts/generator/random.js";
import { isoTime, MINUTE_MS } from "../../shared/base/calendar.js";
import { writtenOnce } from "../inputs/files.js";
import type { Bench } from "../measure.js";
import { figure, type Measurement } from "../measurement.js";
import { writeTables } from "./logs.js";

interface Incident {
  readonly dimensions: readonly string[];
  readonly causes: readonly Readonly<Record<string, string>>[];
  /** Minute 0 is the incident, and the minutes before it are negative. */
  readonly rows: readonly (readonly [minute: number, values: readonly string[], stalled: number, viewers: number])[];
}

const INCIDENT_TIME = Date.UTC(2026, 2, 10, 14);
const DURING = { from: INCIDENT_TIME, to: INCIDENT_TIME + MINUTE_MS };
const AGAINST = { from: INCIDENT_TIME - 4 * MINUTE_MS, to: INCIDENT_TIME };
/** Larger incidents are scaled down to this many viewers a minute. */
const MAX_VIEWERS = 12_000;
/** The F1 of RobustSpot's own first answers on these incidents. */
const F1_TO_BEAT = 0.64;

function toLog({ dimensions, rows }: Incident, random: Random): string {
  const viewersAtIncident = rows.reduce((sum, [minute, , , viewers]) => sum + (minute === 0 ? viewers : 0), 0);
  const scale = Math.min(1, MAX_VIEWERS / viewersAtIncident);
  const lines: string[] = [];
  for (const [minute, values, stalled, viewers] of rows) {
    for (const [status, count] of [
      [500, stalled],
      [200, viewers - stalled],
    ] as const) {
      // Round at random, so that scaling keeps the expected count of the smallest groups too.
      for (let left = Math.floor(count * scale + random.next()); left > 0; left--) {
        const moment = isoTime(INCIDENT_TIME + minute * MINUTE_MS + random.below(MINUTE_MS));
        lines.push(`${moment.slice(0, 10)} ${moment.slice(11, 19)} GET /play ${status} ${values.join(" ")}\n`);
      }
    }
  }
  return `#Fields: date time cs-method cs-uri-stem sc-status ${dimensions.join(" ")}\n${lines.sort().join("")}`;
}

/** Explains each incident of the corpus, and returns the F1 over exact causes. Misses go to standard error. */
export async function scoreIncidents(bench: Bench, corpus: string, what: string): Promise<Measurement> {
  const lines = gunzipSync(readFileSync(join(corpus, "incidents/robustspot.jsonl.gz")))
    .toString()
    .trim()
    .split("\n");
  let [right, named, labelled] = [0, 0, 0];
  for (const [index, line] of lines.entries()) {
    const incident = JSON.parse(line) as Incident;
    const folder = await writtenOnce(join(bench.folder, `explain-incident-${index}`), (draft) =>
      writeTables([["viewers.log", toLog(incident, new Random(index))]], draft),
    );
    const { causes } = await Tables.use(await openResults(folder), (tables) =>
      explain(tables, { during: DURING, against: AGAINST, measure: "errors" }),
    );
    const matches = causes.map(({ match }) => ({ ...match }));
    const labels = incident.causes.map((cause) =>
      Object.fromEntries(Object.entries(cause).map(([name, value]) => [`extra.${name}`, value])),
    );
    const found = labels.filter((label) => matches.some((match) => isDeepStrictEqual(match, label))).length;
    right += found;
    named += matches.length;
    labelled += labels.length;
    if (found < Math.max(labels.length, matches.length)) {
      const [during, against] = [DURING, AGAINST].map(
        ({ from, to }) => `${isoTime(from).slice(0, 16)}..${isoTime(to).slice(0, 16)}`,
      );
      console.error(
        `MISS incident ${index} | --from ${folder} --during ${during} --against ${against} --measure errors | ` +
          `labelled ${JSON.stringify(labels)} | named ${JSON.stringify(matches)}`,
      );
    }
  }
  const f1 = (2 * right) / (named + labelled);
  const detail = `${right} right of ${named} named and ${labelled} labelled, in ${lines.length} incidents`;
  return { what, measured: `${figure(f1)} (${detail})`, target: `> ${F1_TO_BEAT}`, isMet: f1 > F1_TO_BEAT };
}
