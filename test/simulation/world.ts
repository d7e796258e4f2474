// Queues, workers and faults around the real stages. A subclass says what users do, and what the results must be.
import assert from "node:assert/strict";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { forget, reprocess } from "../../shared/pipeline/manage.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { memoryPipeline } from "../support/pipeline.js";
import { damageOneBlob, deleteOneFolder, ExpiringStore, SourceStore } from "./faults.js";
import { Scheduler } from "./scheduler.js";

export const SIZES = { blockBytes: 64, segmentBytes: 300 };
const MAX_ATTEMPTS = 5;
const MAX_WORKERS = 4;

export class World {
  clock = 0;
  messages = [];
  needsSweep = false;
  mayDamage = true;
  bugs = [];
  /** What users did and what was done to storage, in order, for the message of a seed that fails. */
  story = [];
  /** Rollups that merged summaries and then lost the race to commit. */
  wastedRollups = 0;

  constructor(random, parts, seen) {
    this.random = random;
    const rates = random.chance(0.1) ? [0] : [0, 0.001, 0.001, 0.006];
    const rate = () => random.pick(rates);
    this.seen = seen;
    this.scheduler = new Scheduler(
      random,
      { stall: rate(), throttle: rate(), crash: rate(), lostAnswer: rate() },
      seen,
    );
    const queue = (stage) => ({ send: async (body, delay = 0) => this.enqueue(stage, body, delay) });
    this.isCalm = Object.values(this.scheduler.rates).every((rate) => rate === 0);
    this.pipeline = memoryPipeline({
      sources: new SourceStore(random.chance(0.2), () => this.count("container not listed")),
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
    await this.begin();
    for (let changes = 3 + random.below(6); changes > 0; changes--) {
      await this.act();
      await this.work(random.pick([2, 10, 30, 120]));
    }
    await this.work(3000);
    await this.calmDown();
    await this.check();
  }

  /** Works without faults until nothing is left to do. */
  async calmDown() {
    const rates = { ...this.scheduler.rates };
    Object.assign(this.scheduler.rates, { stall: 0, throttle: 0, crash: 0, lostAnswer: 0 });
    await this.work(30_000);
    // Unless a message was lost, the promise must hold with no help from the sweep.
    if (this.needsSweep) {
      this.needsSweep = false;
      this.clock += 25 * 3_600_000;
      this.enqueue("sweep", {});
      await this.work(30_000);
    }
    assert.equal(this.messages.length + this.scheduler.workers.size, 0, "the queues never empty");
    Object.assign(this.scheduler.rates, rates);
  }

  count(name) {
    this.seen[name] = (this.seen[name] ?? 0) + 1;
  }

  /** Counts an event, and adds it to the story. */
  tell(name, detail = "") {
    this.count(name);
    this.story.push(`${name} ${detail}`.trim());
  }

  enqueue(stage, body, delaySeconds = 0) {
    this.messages.push({ stage, body, attempt: 1, visibleAt: this.clock + delaySeconds * 1000 });
  }

  async act() {
    const { random } = this;
    if (!this.isCalm && random.chance(0.08)) return this.expireBlocks();
    if (!this.isCalm && this.mayDamage && !this.damaged && random.chance(0.1)) return this.damageState();
    await this.change();
  }

  /** Stores a source, and raises its event: not at all, once or several times. */
  async upload(name, bytes, events = this.random.pick([0, 1, 1, 1, 1, 2, 2, 3])) {
    await this.store(name, bytes);
    this.count(["no event", "one event"][events] ?? "repeated event");
    this.needsSweep ||= events === 0;
    for (; events > 0; events--) this.enqueue("ingest", { source: name }, this.random.pick([0, 0, 0, 20]));
  }

  expireBlocks() {
    this.tell("blocks expired");
    this.mayHaveLost = true;
    for (const store of [this.pipeline.results, this.pipeline.state]) store.expireBlocks();
  }

  /** As a power cut does it: every worker dies, and one blob is left broken. Or someone deletes a folder. */
  async damageState() {
    const isFolder = this.random.chance(0.4);
    // A change note that is still waiting names the leaves, which makes their loss easy to notice.
    if (isFolder && this.random.chance(0.6)) await this.calmDown();
    this.scheduler.crashAll();
    this.damaged = await (isFolder ? deleteOneFolder : damageOneBlob)(this.pipeline.state, this.random);
    const { name, how } = this.damaged ?? {};
    if (name) this.tell(isFolder ? "state folder deleted" : "state damaged", `(${name} ${how})`);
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
      this.count(await this.observe(pipeline, body.source, () => ingest(pipeline, body.source, { attempt, deadline })));
    };
    const onEnd = (error) => {
      if (error && !error.isInjected && !/being read just now/.test(error.message)) this.bugs.push(error);
      if (error) giveBack();
    };
    this.scheduler.start(work, { onEnd, onLost: giveBack });
  }

  async rollUp(pipeline, message) {
    const deadline = this.random.chance(0.15) ? 0 : Infinity;
    const { write } = pipeline.state;
    pipeline.state.write = (name, ...rest) =>
      write(name, ...rest).catch((error) => {
        if (name === "rollup.json") this.wastedRollups++;
        throw error;
      });
    await rollup(pipeline, { ...message, deadline });
  }

  async check() {
    if (this.bugs.length > 0) throw this.bugs[0];
    if (this.isCalm) assert.equal(this.wastedRollups, 0, "rollups were wasted");
    const statuses = await sourceStatuses(this.pipeline);
    const pending = statuses.filter(({ state }) => state === "pending");
    assert.deepEqual(pending, [], "a source is left pending");
    const incomplete = statuses.filter(({ state }) => state === "incomplete");
    await this.compare(incomplete);
  }
}
