// One seeded history of uploads, events and faults, through the real stages, against one clean run.
import assert from "node:assert/strict";
import { sourceIdOf } from "../../shared/outputs/source-path.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget, reprocess } from "../../shared/pipeline/manage.js";
import { readReceipt } from "../../shared/pipeline/state/receipt.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { memoryPipeline, run, snapshot } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { damageOneBlob, ExpiringStore, PartlyListedStore } from "./faults.js";
import { Scheduler } from "./scheduler.js";
import { User } from "./user.js";

const SIZES = { blockBytes: 64, segmentBytes: 300 };
const MAX_ATTEMPTS = 5;
const MAX_WORKERS = 4;
const ANCHOR = ["anchor.log", Buffer.from("#Fields: date time cs-uri-stem\n2026-03-01 10:00:00 /\n")];

/** Throws, naming the seed, if the promise is broken. `parts` replaces stores; `seen` counts what was injected. */
export async function simulate(seed, { parts = {}, seen = {} } = {}) {
  try {
    await new World(seed, parts, seen).run();
  } catch (cause) {
    throw new Error(`Seed ${seed} failed (LOGSLUICE_SEED=${seed} repeats it): ${cause.message}`, { cause });
  }
}

class World {
  clock = 0;
  messages = [];
  /** Every version that each source has had, oldest first. */
  history = new Map();
  /** For each source, the place in its history of the newest version that an ingest has reported as read. */
  readUpTo = new Map();
  forgotten = new Set();
  needsSweep = false;
  bugs = [];
  /** Rollups that merged summaries and then lost the race to commit. */
  wastedRollups = 0;

  constructor(seed, parts, seen) {
    const random = (this.random = seeded(seed));
    const rates = random.chance(0.1) ? [0] : [0, 0.001, 0.001, 0.006];
    const rate = () => random.pick(rates);
    this.seen = seen;
    this.scheduler = new Scheduler(
      random,
      { stall: rate(), throttle: rate(), crash: rate(), lostAnswer: rate() },
      seen,
    );
    this.user = new User(random);
    const queue = (stage) => ({ send: async (body, delay = 0) => this.enqueue(stage, body, delay) });
    this.isCalm = Object.values(this.scheduler.rates).every((rate) => rate === 0);
    this.pipeline = memoryPipeline({
      sources: new PartlyListedStore(random.chance(0.2), () => this.count("container not listed")),
      results: new ExpiringStore(),
      state: new ExpiringStore(),
      ingestQueue: queue("ingest"),
      rollupQueue: queue("rollup"),
      now: () => this.clock,
      rollupDelaySeconds: 30,
      sizes: SIZES,
      ...parts,
    });
  }

  async run() {
    const { random } = this;
    await this.store(...ANCHOR);
    this.enqueue("ingest", { source: ANCHOR[0] });
    for (let changes = 3 + random.below(6); changes > 0; changes--) {
      await this.act();
      await this.work(random.pick([2, 10, 30, 120]));
    }
    await this.work(3000);
    Object.assign(this.scheduler.rates, { stall: 0, throttle: 0, crash: 0, lostAnswer: 0 });
    await this.work(30_000);
    assert.equal(this.messages.length + this.scheduler.workers.size, 0, "the queues never empty");

    // Unless a message was lost, the promise must hold with no help from the sweep.
    if (this.needsSweep) {
      this.clock += 25 * 3_600_000;
      this.enqueue("sweep", {});
      await this.work(30_000);
    }
    await this.check();
  }

  count(name) {
    this.seen[name] = (this.seen[name] ?? 0) + 1;
  }

  enqueue(stage, body, delaySeconds = 0) {
    this.messages.push({ stage, body, attempt: 1, visibleAt: this.clock + delaySeconds * 1000 });
  }

  async store(name, bytes) {
    const version = await this.pipeline.sources.write(name, bytes);
    this.history.set(name, [...(this.history.get(name) ?? []), { version, bytes }]);
  }

  async act() {
    const { random } = this;
    if (!this.isCalm && random.chance(0.08)) return this.expireBlocks();
    if (!this.isCalm && !this.damaged && random.chance(0.08)) return this.damageState();
    if (random.chance(0.15)) {
      const stage = random.pick(["forget", "reprocess", "sweep"]);
      const source = random.pick(this.user.names);
      if (stage === "forget") this.forgotten.add(source);
      this.count(stage);
      return this.enqueue(stage, { source });
    }
    const { name, kind, bytes } = this.user.nextChange();
    this.count(kind);
    if (!bytes) return this.pipeline.sources.remove(name);
    await this.store(name, bytes);
    const events = kind === "append" ? 0 : random.pick([0, 1, 1, 1, 1, 2, 2, 3]);
    this.count(["no event", "one event"][events] ?? "repeated event");
    this.needsSweep ||= events === 0;
    for (let event = 0; event < events; event++) this.enqueue("ingest", { source: name }, random.pick([0, 0, 0, 20]));
  }

  expireBlocks() {
    this.count("blocks expired");
    this.mayHaveLost = true;
    for (const store of [this.pipeline.results, this.pipeline.state]) store.expireBlocks();
  }

  /** As a power cut does it: every worker dies, and one blob is left broken. */
  async damageState() {
    this.scheduler.crashAll();
    this.damaged = await damageOneBlob(this.pipeline.state, this.random);
    if (this.damaged) this.count(`state ${this.damaged.how}`);
    this.mayHaveLost = this.needsSweep = true;
  }

  async work(steps) {
    const { scheduler, random } = this;
    for (; steps > 0 && this.messages.length + scheduler.workers.size > 0; steps--) {
      this.clock += 100;
      if (scheduler.awake().length === 0 && this.messages.length > 0) {
        this.clock = Math.max(this.clock, Math.min(...this.messages.map(({ visibleAt }) => visibleAt)));
      }
      const visible = this.messages.filter(({ visibleAt }) => visibleAt <= this.clock);
      const awake = scheduler.awake().length;
      if (visible.length > 0 && (awake === 0 || (awake < MAX_WORKERS && random.chance(0.3))))
        this.deliver(random.pick(visible));
      else await scheduler.step();
      await scheduler.settle();
    }
  }

  deliver(message) {
    const { stage, body, attempt } = message;
    this.messages.splice(this.messages.indexOf(message), 1);
    let isReturned = false;
    const giveBack = () => {
      // A command has no message of its own, so what it leaves half done is the sweep's to finish.
      this.needsSweep ||= stage === "forget" || stage === "reprocess";
      // A rollup that is lost twice has no message left, and may hold the turn.
      this.needsSweep ||= isReturned && stage === "rollup";
      if (isReturned) return;
      isReturned = true;
      if (attempt < MAX_ATTEMPTS) return this.messages.push({ ...message, attempt: attempt + 1 });
      this.count("poisoned");
      this.needsSweep = true;
    };
    const deadline = this.random.chance(0.25) ? 0 : Infinity;

    const work = async (intercept) => {
      const stores = ["sources", "results", "state", "ingestQueue", "rollupQueue"];
      const pipeline = {
        ...this.pipeline,
        ...Object.fromEntries(stores.map((key) => [key, intercept(this.pipeline[key])])),
      };
      if (stage === "rollup") return this.rollUp(pipeline, body);
      if (stage !== "ingest") return { sweep, forget, reprocess }[stage](pipeline, body.source);
      const newestAtStart = this.history.get(body.source).length - 1;
      const { outcome } = await ingest(pipeline, body.source, { attempt, deadline });
      this.count(outcome);
      if (outcome === "processed")
        this.readUpTo.set(body.source, Math.max(newestAtStart, this.readUpTo.get(body.source) ?? 0));
    };
    const onEnd = (error) => {
      if (error && !error.isInjected && !/being read just now/.test(error.message)) this.bugs.push(error);
      if (error) giveBack();
    };
    this.scheduler.start(work, { onEnd, onLost: giveBack });
  }

  async rollUp(pipeline, message) {
    let [hasMerged, hasPublished] = [false, false];
    const { stage, publish } = pipeline.results;
    pipeline.results.stage = (...args) => ((hasMerged = true), stage(...args));
    pipeline.results.publish = (...args) => ((hasPublished = true), publish(...args));
    await rollup(pipeline, message);
    if (hasMerged && !hasPublished) this.wastedRollups++;
  }

  /** The present contents of each source; for a deleted one, those last read, which only its receipt can name. */
  async lastSeenContents() {
    const contents = {};
    for (const [source, versions] of this.history) {
      const reading = (await readReceipt(this.pipeline.state, sourceIdOf(source)))?.content.reading;
      const exists = await this.pipeline.sources.stat(source);
      if (reading?.state === "forgotten" && (!exists || exists.version === reading.version)) {
        assert.ok(this.forgotten.has(source), "a source was forgotten unasked");
        continue;
      }
      const index = exists ? versions.length - 1 : versions.findIndex(({ version }) => version === reading?.version);
      assert.ok(index >= (this.readUpTo.get(source) ?? -1), "a deleted source went back to an older version");
      if (index >= 0) contents[source] = versions[index].bytes;
    }
    return contents;
  }

  async check() {
    if (this.bugs.length > 0) throw this.bugs[0];
    if (this.isCalm) assert.equal(this.wastedRollups, 0, "rollups were wasted");
    const statuses = await sourceStatuses(this.pipeline);
    const pending = statuses.filter(({ state }) => state === "pending");
    assert.deepEqual(pending, [], "a source is left pending");
    const incomplete = statuses.filter(({ state }) => state === "incomplete");
    if (incomplete.length > 0) await this.acceptLosses(incomplete);

    const clean = await run(await this.lastSeenContents(), { sizes: SIZES });
    const [ours, theirs] = [await snapshot(this.pipeline.results), await snapshot(clean.results)];
    assert.deepEqual(Object.keys(ours), Object.keys(theirs), "the list of results differs");
    // The report shows when it was made.
    const timeless = (text) => text.replace(/"updatedAt":\d+/, "");
    for (const name of Object.keys(ours)) assert.equal(timeless(ours[name]), timeless(theirs[name]), `${name} differs`);
    for (const prefix of this.damaged ? [] : ["summaries/6/"]) {
      assert.deepEqual(
        await snapshot(this.pipeline.state, prefix),
        await snapshot(clean.state, prefix),
        `${prefix} differs`,
      );
    }
  }

  /** Only a deleted source may lose anything. The results must say so, and `forget` must put all else right. */
  async acceptLosses(incomplete) {
    this.count("loss shown");
    assert.ok(this.mayHaveLost, "results were lost for no reason");
    assert.equal((await this.pipeline.summary()).sources.incomplete, incomplete.length, "the loss is not shown");
    for (const { source } of incomplete) {
      assert.equal(await this.pipeline.sources.stat(source), undefined, "a source was not read again");
      this.forgotten.add(source);
      this.enqueue("forget", { source });
    }
    await this.work(30_000);
  }
}
