// Times `logsluice explain` on an hour of a million requests against seven such hours, beside DuckDB's `summarize`
// of the same rows. Both run as whole processes of the built command line, on two cores.
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Explanation } from "../../cli/investigate/explain/answer.js";
import { Random } from "../../scripts/generator/random.js";
import { DAY_MS, isoTime } from "../../shared/base/calendar.js";
import { writtenOnce } from "../inputs/files.js";
import { type Bench, coresOf, emptyFolder, fromRoot, node, run, type Run, sideBySide } from "../measure.js";
import { atMost, type Measurement, timesOf } from "../measurement.js";
import { toLog } from "./logs.js";
import { failWith, targetOf } from "./planting.js";
import { EARLIER_DAYS, type Scene } from "./scene.js";
import { generateScene } from "./traffic.js";

const REQUESTS_PER_HOUR = 1_000_000;
const MAX_MEGABYTES = 2000;
const CAUSE = targetOf({ browser_version: "Safari 17", server: "WEB02" });
const FAILURE = failWith([500], [0.3, 0.3]);

const runCommand = (...args: string[]): Run => run(node(fromRoot("dist/cli/main.js"), ...args), coresOf(2));

/** Writes the window and the earlier days, each as many of the scene's ordinary hours laid over one another. */
function writeLogs(scene: Scene, requestsPerHour: number, folder: string): void {
  for (let age = 0; age <= EARLIER_DAYS; age++) {
    for (let left = requestsPerHour; left > 0;) {
      const requests = scene.drawMore().slice(0, left);
      for (const request of requests) request.time -= age * DAY_MS;
      if (age === 0) FAILURE.apply(requests.filter(CAUSE.selects), scene);
      appendFileSync(join(folder, `day-${age}.log`), toLog(requests, "iis"));
      left -= requests.length;
    }
  }
}

export async function* measureLargeHour(bench: Bench, title: string): AsyncIterable<Measurement> {
  const requests = Math.ceil(REQUESTS_PER_HOUR * bench.scale);
  const scene = generateScene("iis", new Random(1));
  const results = await writtenOnce(join(bench.folder, `explain-hours-of-${requests}`), (draft) => {
    const logs = emptyFolder(bench, "explain-logs");
    writeLogs(scene, requests, logs);
    runCommand("analyze", logs, "--out", draft);
    rmSync(logs, { recursive: true });
  });
  const during = `${isoTime(scene.during.from)}..${isoTime(scene.during.to)}`;
  const { explain, summarize } = sideBySide(bench, {
    explain: () => runCommand("explain", "--during", during, "--output", "json", "--from", results),
    summarize: () => runCommand("query", "summarize web_requests", "--from", results),
  });
  const matches = (JSON.parse(explain.stdout) as Explanation).causes.map(({ match }) => match);
  const what = `${title}, ${requests.toLocaleString("en-US")} requests an hour`;
  yield atMost(
    `${what}: time against summarize`,
    explain.seconds / summarize.seconds,
    1,
    "×",
    timesOf(explain, summarize),
  );
  yield atMost(`${what}: peak memory`, explain.peakMegabytes, MAX_MEGABYTES, " MB");
  yield {
    what: `${what}: causes`,
    measured: JSON.stringify(matches),
    target: "the planted pair",
    isMet: isDeepStrictEqual(matches, [CAUSE.match]),
  };
}
