// The benchmark suite `volume`: simulates volumes that no test reaches. These are a large append blob that keeps
// growing, a million sources (log blobs), and a terabyte of logs in one day.
import { MINUTE_MS } from "../../shared/base/calendar.js";
import { LEAF_DEPTH } from "../../shared/pipeline/state/tree.js";
import { MemoryStore } from "../../shared/store/memory.js";
import type { BlobInfo } from "../../shared/store/store.js";
import { Deployment, requestsIn, smallLog } from "../deployment.js";
import { fromRoot, node, run } from "../measure.js";
import { atMost, figure, type Measurement } from "../measurement.js";
import type { SweepFigures } from "../million-sources.js";

export async function* volume(): AsyncIterable<Measurement> {
  yield await growingAppendBlob();
  yield* millionSources();
  for (const sources of [8000, 20]) yield await burst(sources);
}

/** A store that presents its blobs as append blobs, and counts the bytes that are read from them. */
class AppendBlobs extends MemoryStore {
  bytesRead = 0;

  override async stat(name: string): Promise<BlobInfo | undefined> {
    const blob = await super.stat(name);
    return blob && { ...blob, appendId: name };
  }

  override stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    this.bytesRead += end - start;
    return super.stream(blob, start, end);
  }
}

/** Measures how much of an append blob is read again each time that it grows by 1%. */
async function growingAppendBlob(): Promise<Measurement> {
  const blobs = new AppendBlobs();
  const deployment = new Deployment(blobs);
  const log = smallLog(1, 0, 100);
  const shares: number[] = [];
  for (let stepsLeft = 20; stepsLeft >= 0; stepsLeft--) {
    const size = Math.round(log.length / 1.01 ** stepsLeft);
    blobs.bytesRead = 0;
    await deployment.upload("PT1H.log", log.subarray(0, size));
    shares.push((100 * blobs.bytesRead) / size);
  }
  await deployment.wait();
  await checkRequests(deployment, requestsIn(log));
  const what = "Share read of an append blob of about 100 MB that grew by 1%, worst of 20";
  return atMost(what, Math.max(...shares.slice(1)), 10, "%");
}

function* millionSources(): Iterable<Measurement> {
  const { stdout, peakMegabytes } = run(node("--import", "tsx", fromRoot("bench/million-sources.ts")));
  const { calls, sweepsForAppend, minutesForChange } = JSON.parse(stdout) as SweepFigures;
  yield atMost("Calls for one sweep with a million sources stored", calls, 100, "");
  yield atMost("Peak memory for that", peakMegabytes, 512, " MB");
  yield atMost("Sweeps until an append to a recent blob is seen", sweepsForAppend, 1, "");
  yield atMost("Hours until any other change is seen", minutesForChange / 60, 24, "");
}

/** The number of segments in the simulated day. A segment is a piece of a log that is summarized on its own. */
const SEGMENTS = 8000;
/** The time that merging the summary of a segment with 200,000 URIs takes. */
const MERGE_MS = 400;

/**
 * Measures the longest rollup (the step that merges all summaries) for a very busy day, spread over this many sources.
 * Each segment is one line, but the simulated clock advances as if it were of full size.
 */
async function burst(sources: number): Promise<Measurement> {
  let leavesRead = 0;
  const state = new (class extends MemoryStore {
    override read(name: string): ReturnType<MemoryStore["read"]> {
      if (name.startsWith("summaries/")) deployment.now += MERGE_MS;
      if (name.startsWith(`summaries/${LEAF_DEPTH}/`)) leavesRead++;
      return super.read(name);
    }
  })();
  const deployment = new Deployment(new MemoryStore(), state);
  Object.assign(deployment.pipeline, { sizes: { blockBytes: 60, segmentBytes: 1 } });
  for (let source = 0; source < sources; source++) {
    const line = `2026-11-15 08:00:00 /${`${source}`.padEnd(60, "x")} 200 10\n`;
    const text = `#Fields: date time cs-uri-stem sc-status time-taken\n${line.repeat(SEGMENTS / sources)}`;
    await deployment.upload(`${source}.log`, Buffer.from(text));
  }
  await deployment.wait();
  await deployment.wait();
  await checkRequests(deployment, SEGMENTS);
  const minutes = deployment.rollupsMs.map((ms) => ms / MINUTE_MS);
  const what = `Longest rollup for a day of 8,000 segments from ${figure(sources)} sources`;
  const detail = `${minutes.length} rollups, which read ${figure(leavesRead)} leaves`;
  return atMost(what, Math.max(...minutes), 30, " min", detail);
}

async function checkRequests(deployment: Deployment, expected: number): Promise<void> {
  const requests = await deployment.requests();
  if (requests !== expected) throw new Error(`The results have ${requests} requests, and the logs ${expected}.`);
}
