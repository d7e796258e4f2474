// The benchmark suite `storage`: counts the storage calls and bytes that the pipeline needs as the stored data grows.
// The calls are counted on a simulated deployment, not timed, so the figures are the same on any machine.
import { readFileSync } from "node:fs";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import type { Usage } from "../counting-store.js";
import { Deployment, smallLog } from "../deployment.js";
import { atMost, figure, type Measurement } from "../measurement.js";
import { iisLog, MB } from "../inputs/files.js";
import type { Bench } from "../measure.js";

/** Returns a deployment that has read and summed up this many logs. */
async function deploymentWith(files: number, logAt: (index: number) => Buffer): Promise<Deployment> {
  const deployment = new Deployment();
  for (let index = 0; index < files; index++) await deployment.upload(`${index}.log`, logAt(index));
  await deployment.wait();
  return deployment;
}

const oneMoreFile = (deployment: Deployment): Promise<Usage> =>
  deployment.costOf(() => deployment.upload("new", smallLog(-1)));

const callsFor = (history: string, { usage, reportUsage }: Deployment): Measurement =>
  atMost(`All calls for one more file with its rollup, with ${history}`, usage.calls + reportUsage.calls, 90, "");

/** Yields the factors by which the calls and the bytes for one more file grew. Neither may exceed 2. */
function* growthOf(history: string, before: Usage, after: Usage): Iterable<Measurement> {
  const calls = `${after.calls} against ${before.calls}`;
  yield atMost(`Calls for one more file, ${history}`, after.calls / before.calls, 2, "×", calls);
  const megabytes = `${figure(after.bytes / MB)} MB against ${figure(before.bytes / MB)} MB`;
  yield atMost(`Bytes for one more file, ${history}`, after.bytes / before.bytes, 2, "×", megabytes);
}

export async function* storage(bench: Bench): AsyncIterable<Measurement> {
  const days = (count: number): Promise<Deployment> => deploymentWith(count, (day) => smallLog(day, day, 1));
  const year = await days(300);
  const month = await days(30);
  const [inMonth, inYear] = [await oneMoreFile(month), await oneMoreFile(year)];
  yield callsFor("30 days stored", month);
  yield callsFor("300 days stored", year);
  const newDay = await month.costOf(() => month.upload("tomorrow", smallLog(-2, -1)));
  yield { what: "The same for the first file of a day", measured: `${newDay.calls + month.reportUsage.calls} calls` };
  yield* growthOf("with 300 days stored against 30", inMonth, inYear);
  const { calls, bytes } = year.reportUsage;
  yield { what: "The report besides, with 300 days", measured: `${calls} calls, ${figure(bytes / MB)} MB` };

  // Vary the number of files and the amount of traffic one at a time, since a day's summary grows with its traffic
  // alone.
  const sources = (count: number, megabytes: number): Promise<Deployment> =>
    deploymentWith(count, (index) => smallLog(index, 0, megabytes / count));
  const crowded = await sources(5000, 50);
  const few = await oneMoreFile(await sources(500, 50));
  yield* growthOf("with its day's 50 MB in 5,000 sources against 500", few, await oneMoreFile(crowded));
  yield callsFor("5,000 sources in its day", crowded);
  const busy = await oneMoreFile(await sources(5000, 500));
  yield {
    what: "One more file, with 500 MB in 5,000 sources against 50 MB in 500",
    measured: `${figure(busy.calls / few.calls)}× the calls, ${figure(busy.bytes / few.bytes)}× the bytes`,
  };

  const repeated = await crowded.costOf(async () => {
    await sweep(crowded.pipeline);
    for (let index = 0; index < 5000; index++) await ingest(crowded.pipeline, `${index}.log`);
  });
  yield atMost("Downloads for a sweep and 5,000 repeated events", repeated.downloads, 0, "");
  const idle = await crowded.costOf(() => sweep(crowded.pipeline));
  yield { what: "A sweep of 5,000 unchanged sources", measured: `${idle.calls} calls, ${figure(idle.bytes / MB)} MB` };

  const burst = new Deployment();
  for (let index = 0; index < 1000; index++) {
    await burst.upload(`${index}.log`, smallLog(index, 0, 0.01));
    await burst.wait(0.1);
  }
  await burst.wait();
  yield atMost("Rollups for 1,000 files at ten a second", burst.rollupsMs.length, 20, "");

  const fresh = new Deployment();
  const log = readFileSync(await iisLog(bench, 1000));
  const { reads, writes } = await fresh.costOf(() => fresh.upload("large.log", log));
  yield { what: "Calls for a log of 1 GB, with its rollup", measured: `${reads} reads, ${writes} writes` };
}
