// With `identity: name`: any edit at all, and every result file must equal that of one clean run.
import assert from "node:assert/strict";
import { sourceIdOf } from "../../shared/outputs/source-path.js";
import { readReceipt } from "../../shared/pipeline/state/receipt.js";
import { run, snapshot } from "../support/pipeline.js";
import { User } from "./user.js";
import { SIZES, World } from "./world.js";

const ANCHOR = ["anchor.log", Buffer.from("#Fields: date time cs-uri-stem\n2026-03-01 10:00:00 /\n")];
const settings = { identity: "name" };

export class NameWorld extends World {
  /** Every version that each source has had, oldest first. */
  history = new Map();
  /** For each source, the place in its history of the newest version that an ingest has reported as read. */
  readUpTo = new Map();
  forgotten = new Set();

  constructor(random, parts, seen) {
    super(random, { settings, ...parts }, seen);
    this.user = new User(random);
  }

  begin() {
    return this.upload(...ANCHOR, 1);
  }

  async store(name, bytes) {
    const version = await this.pipeline.sources.write(name, bytes);
    this.history.set(name, [...(this.history.get(name) ?? []), { version, bytes }]);
  }

  async change() {
    const { random } = this;
    if (random.chance(0.15)) {
      const stage = random.pick(["forget", "reprocess", "sweep"]);
      const source = random.pick(this.user.names);
      if (stage === "forget") this.forgotten.add(source);
      this.tell(stage, source.slice(0, 20));
      return this.enqueue(stage, { source });
    }
    const { name, kind, bytes } = this.user.nextChange();
    this.tell(kind, name.slice(0, 20));
    if (!bytes) return this.pipeline.sources.remove(name);
    await this.upload(name, bytes, kind === "append" ? 0 : undefined);
  }

  async observe(_, source, ingest) {
    const newestAtStart = this.history.get(source).length - 1;
    const { outcome } = await ingest();
    if (outcome === "processed") this.readUpTo.set(source, Math.max(newestAtStart, this.readUpTo.get(source) ?? 0));
    return outcome;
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

  async compare(incomplete) {
    if (incomplete.length > 0) await this.acceptLosses(incomplete);

    const clean = await run(await this.lastSeenContents(), { sizes: SIZES, settings });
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
    await this.calmDown();
  }
}
