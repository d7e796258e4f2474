// Measures the sweep, the periodic job that looks for changed log blobs, with a million sources (log blobs) stored.
// suites/volume.ts runs this file as a process of its own, so that the peak memory is the sweep's.
// The sources and their receipts (the pipeline's record of each source) are invented on demand, since a real store
// would not be in the function's memory either.
import { sourceIdOf } from "../shared/outputs/source-path.js";
import { ingest } from "../shared/pipeline/ingest/ingest.js";
import type { JournalRecord } from "../shared/pipeline/state/journal.js";
import { readReceipt, RECEIPTS } from "../shared/pipeline/state/receipt.js";
import { type Receipt } from "../shared/pipeline/state/receipt-types.js";
import { backupNameOf, writeRecord } from "../shared/pipeline/state/records.js";
import { sweep } from "../shared/pipeline/sweep/sweep.js";
import { MemoryStore } from "../shared/store/memory.js";
import type { BlobInfo } from "../shared/store/store.js";
import { Deployment, smallLog } from "./deployment.js";

const SOURCES = 1_000_000;
const SWEEP_MINUTES = 10;
const VERSION = "0x8DE0000000000000";

/** The result, which this process prints as JSON. */
export interface SweepFigures {
  /** The most storage calls that one sweep made. */
  readonly calls: number;
  /** The number of sweeps until an append to a recently changed blob was noticed. */
  readonly sweepsForAppend: number;
  /** The time until a change to an old blob was noticed. */
  readonly minutesForChange: number;
}

const sourceAt = (index: number): string => `site-${index % 20}/W3SVC1/u_ex${index}.log`;

/**
 * A store that lists a million invented blobs under the given prefixes. A blob that it really holds replaces the
 * invented one.
 */
class CrowdedStore extends MemoryStore {
  constructor(
    private readonly prefixes: readonly string[],
    private readonly nameAt: (index: number) => string,
  ) {
    super();
  }

  override async *list(prefix: string, from?: string): AsyncIterable<BlobInfo> {
    if (!this.prefixes.includes(prefix)) {
      yield* super.list(prefix, from);
      return;
    }
    for (let index = Number(from ?? 0); index < SOURCES; index++) {
      const name = prefix + this.nameAt(index);
      const endsPage = (index + 1) % this.pageSize === 0 && index + 1 < SOURCES;
      const blob = (await this.stat(name)) ?? { name, version: VERSION, size: 1000 };
      yield endsPage ? { ...blob, next: String(index + 1) } : blob;
    }
  }
}

/** A state store that answers a read of any missing receipt with a copy of `template`, marked as up to date. */
class CrowdedState extends CrowdedStore {
  template: JournalRecord<Receipt> | undefined;

  override async read(name: string): ReturnType<MemoryStore["read"]> {
    const stored = await super.read(name);
    if (stored || !name.startsWith(RECEIPTS) || !this.template) return stored;
    const content = { ...this.template.content, reading: { ...this.template.content.reading, version: VERSION } };
    const encoder = new MemoryStore();
    await writeRecord(encoder, name, { content });
    return encoder.read(name);
  }
}

const sources = new CrowdedStore([""], sourceAt);
const state = new CrowdedState([RECEIPTS, backupNameOf(RECEIPTS)], (index) => `${sourceIdOf(sourceAt(index))}.json`);
const deployment = new Deployment(sources, state);
const [recent, old] = [sourceAt(SOURCES / 2), sourceAt(1)];
await deployment.upload(recent, smallLog(1));
state.template = await readReceipt(state, sourceIdOf(recent));

const queued = new Set<string>();
deployment.pipeline.ingestQueue.send = async (message) => {
  const { source } = message as { source: string };
  queued.add(source);
  if (source === recent) await ingest(deployment.pipeline, source);
};

async function sweepOnce(): Promise<number> {
  await deployment.wait(SWEEP_MINUTES * 60);
  return (await deployment.costOf(() => sweep(deployment.pipeline), 0)).calls;
}

async function sweepsUntilQueued(source: string): Promise<number> {
  let sweeps = 0;
  for (; !queued.has(source) && sweeps < 1000; sweeps++) calls.push(await sweepOnce());
  return sweeps;
}

// Warm up: the first sweeps read each receipt once. A real deployment does that gradually, as the sources arrive.
for (let round = 0; round < 20; round++) await sweepOnce();
// The worst moment for a change is just after the sweep has passed it.
const calls = [await sweepOnce()];
if (queued.size > 0) throw new Error(`The sweep queued ${queued.size} sources that had not changed.`);
await sources.write(old, smallLog(2));
await sources.write(recent, Buffer.concat([smallLog(1), smallLog(3)]));
const sweepsForAppend = await sweepsUntilQueued(recent);
const minutesForChange = (sweepsForAppend + (await sweepsUntilQueued(old))) * SWEEP_MINUTES;
console.log(JSON.stringify({ calls: Math.max(...calls), sweepsForAppend, minutesForChange } satisfies SweepFigures));
