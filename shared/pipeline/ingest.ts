import { createHash } from "node:crypto";
import { UnreadableError } from "../input/unreadable.js";
import { rejectedFileOf, rejectedLineOf } from "../outputs/segment-outputs.js";
import { reasonOf } from "../reason.js";
import type { BlobInfo } from "../store/store.js";
import { Summary } from "../summary/summary.js";
import type { Pipeline } from "./context.js";
import { Drafts, type StagedBlocks } from "./drafts.js";
import { clearFailure, noteFailure, readFailure } from "./failures.js";
import { type Journal, unlessContended } from "./journal.js";
import { openReceipt, outputsOf, type Reading, type Receipt, type Segment, totalsOf } from "./receipt.js";
import { SEGMENT_BYTES, Segmenter } from "./segmenter.js";
import { claimFormat, StateVersionError } from "./state.js";
import { leafOf, NO_DATE } from "./tree.js";

/** Raise it when the same bytes would give other outputs, so that no source mixes segments of two revisions. */
const READER_REVISION = 1;
const CONTENDED_DELAY_SECONDS = 10;
const STOPPED = "the worker stopped without a word, as it does after a time-out, a restart or running out of memory";

export interface IngestOptions {
  /** Which delivery of the message this is, from 1. */
  readonly attempt?: number;
  /** Past this time, the source is left at its next segment and queued again. */
  readonly deadline?: number;
}

export interface IngestOutcome {
  readonly source: string;
  readonly outcome: "processed" | "unchanged" | "rejected" | "continued" | "vanished";
  /** What the receipt says now. It tells an unchanged source that was rejected, or forgotten, from a good one. */
  readonly state?: Reading["state"];
  readonly reason?: string | undefined;
  readonly bytes?: number;
  readonly rows?: number;
  readonly rejectedLines?: number;
  readonly warnings?: readonly string[];
}

/** Brings one source's outputs up to date with its contents. It may run at any time, and any number of times at once. */
export async function ingest(pipeline: Pipeline, source: string, options: IngestOptions = {}): Promise<IngestOutcome> {
  const { attempt = 1, deadline = Infinity } = options;
  await claimFormat(pipeline.state);
  let blob: BlobInfo | undefined;
  try {
    // A worker that dies cannot say so, and after the last attempt nobody else would.
    if (attempt > 1 && !(await readFailure(pipeline, source))) {
      await noteFailure(pipeline, { source, reason: STOPPED, attempts: attempt - 1 });
    }
    const outcome = await unlessContended(3, async () => {
      const journal = await openReceipt(pipeline, source);
      // After the receipt, so that a worker whose commit goes through cannot hold an older version than the receipt.
      blob = await pipeline.sources.stat(source);
      return blob ? update(pipeline, journal, blob, deadline) : abandon(journal, source);
    });
    if (!outcome || outcome.outcome === "continued") {
      await pipeline.ingestQueue.send({ source }, outcome ? 0 : CONTENDED_DELAY_SECONDS);
    }
    await clearFailure(pipeline, source);
    return outcome ?? { source, outcome: "continued", reason: "it kept changing, or another worker has it" };
  } catch (error) {
    if (error instanceof StateVersionError) throw error;
    const reason = reasonOf(error);
    await noteFailure(pipeline, { source, reason, attempts: attempt, version: blob?.version }).catch(() => {});
    throw error;
  }
}

/** A deleted source keeps the results of the last version that was read to its end. */
async function abandon(journal: Journal<Receipt>, source: string): Promise<IngestOutcome> {
  // Saved even if it is the same, to shut out a stalled worker: no message would be left to finish its commit.
  await journal.save({ source, reading: journal.value?.reading });
  return { source, outcome: "vanished" };
}

async function update(
  pipeline: Pipeline,
  journal: Journal<Receipt>,
  blob: BlobInfo,
  deadline: number,
): Promise<IngestOutcome> {
  const receipt = journal.value ?? { source: blob.name };
  const { reading } = receipt;
  const recipe = recipeOf(pipeline);
  const isCurrent = reading?.version === blob.version && (reading.recipe === recipe || reading.state === "forgotten");
  if (isCurrent && !receipt.isStale) {
    if (receipt.progress) await journal.save({ ...receipt, progress: undefined });
    return outcomeOf(blob, reading, "unchanged");
  }

  const segmenter = new Segmenter(pipeline, blob, recipe, receipt);
  try {
    let unsavedBytes = 0;
    for await (const parsedBytes of segmenter.run()) {
      unsavedBytes += parsedBytes;
      // Every invocation parses something, so that even a slow one gets ahead.
      const isOutOfTime = parsedBytes > 0 && pipeline.now() >= deadline;
      if (!isOutOfTime && unsavedBytes < (pipeline.sizes?.segmentBytes ?? SEGMENT_BYTES)) continue;
      await journal.save({ ...receipt, progress: segmenter.progress() });
      if (isOutOfTime) return { source: blob.name, outcome: "continued" };
      unsavedBytes = 0;
    }
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    return commit(pipeline, journal, blob, { segments: [], drafts: {}, refusal: error.message });
  }
  return commit(pipeline, journal, blob, segmenter);
}

interface Work {
  readonly segments: readonly Segment[];
  readonly drafts: StagedBlocks;
  /** Why the source cannot be read at all. */
  readonly refusal?: string;
}

async function commit(
  pipeline: Pipeline,
  journal: Journal<Receipt>,
  blob: BlobInfo,
  work: Work,
): Promise<IngestOutcome> {
  const { segments, refusal } = work;
  const source = blob.name;
  const { counts, warnings } = totalsOf(segments);
  const rejection =
    refusal ?? (counts.rows === 0 && counts.rejected > 0 ? "none of its lines could be read" : undefined);

  const verdict = new Summary();
  verdict.count(rejection ? "rejectedSources" : "processedSources", 1);
  verdict.count("rejectedLines", counts.rejected);
  if (rejection || counts.rejected > 0 || warnings.length > 0) {
    verdict.count("problemSources", 1);
    verdict.problems.push({ source, rejectedLines: counts.rejected, rejection, warnings });
  }
  const drafts = new Drafts(pipeline);
  // In a day that the source touches anyway, so that counting it costs no further path of the tree.
  const date = segments.find(({ dates }) => dates.length > 0)?.dates[0] ?? NO_DATE;
  await drafts.append(leafOf(date, source, "verdict"), verdict.encode());
  if (refusal) await drafts.append(`results/${rejectedFileOf(source, 0)}`, rejectedLineOf(null, refusal, null));

  const firstRejection = segments.find((segment) => segment.firstRejection)?.firstRejection;
  const reading: Reading = {
    state: rejection ? "rejected" : "processed",
    reason: rejection && (refusal ?? `${rejection} (the first: ${firstRejection})`),
    version: blob.version,
    recipe: recipeOf(pipeline),
    at: pipeline.now(),
    segments,
    outputs: drafts.addresses(),
  };
  const kept = new Set(outputsOf(reading));
  const obsolete = outputsOf(journal.value?.reading).filter((address) => !kept.has(address));
  await journal.commit({ source, reading }, { ...work.drafts, ...drafts.blocks }, obsolete);
  return outcomeOf(blob, reading, rejection ? "rejected" : "processed");
}

function outcomeOf(
  blob: BlobInfo,
  { state, reason, segments }: Reading,
  outcome: IngestOutcome["outcome"],
): IngestOutcome {
  const { counts, warnings } = totalsOf(segments);
  return {
    source: blob.name,
    outcome,
    state,
    reason,
    bytes: blob.size,
    rows: counts.rows,
    rejectedLines: counts.rejected,
    warnings,
  };
}

function recipeOf({ settings, formatsChecksum }: Pipeline): string {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  const recipe = JSON.stringify([READER_REVISION, given.sort(), formatsChecksum]);
  return createHash("sha256").update(recipe).digest("hex").slice(0, 16);
}
