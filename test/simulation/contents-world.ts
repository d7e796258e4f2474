// With `identity: contents`: logs are copied, rotated, archived, corrected and forgotten. The rows that must count come
// from the ledger, and never from the pipeline's state.
import assert from "node:assert/strict";
import { resolveSettings } from "../../shared/base/settings.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import {
  checkExtractsAndTables,
  checkFigures,
  checkNothingIsLeft,
  checkWarnings,
  readCountedUris,
  urisOf,
  withdrawalsOf,
} from "./invariants.js";
import { Ledger } from "./ledger.js";
import { bytesOf, describeChange, rowsOf, startAlike, textsOf } from "./log-text.js";
import { startFromVersion1, startFromVersion2, VERSION_1 } from "./released-states.js";
import { FIELDS, LOCAL_FIELDS, Servers, TITLES } from "./servers.js";
import { World } from "./world.js";

/** A log that no change touches, so that there always are results. */
const ANCHOR = ["anchor.log", `${FIELDS}2026-03-01 10:00:00 / 200 1\n`];
const ZONES = ["Europe/Berlin", "America/New_York", "Atlantic/Azores", undefined];

export class ContentsWorld extends World {
  ledger = new Ledger();
  /** The texts in each version of a blob. */
  texts = new Map();
  corrections = [];
  /** The URIs in the totals when the queues were last empty. */
  countedBefore = [];
  settings = {};

  /** @param kinds The kinds of change to choose from. One that is listed twice is twice as likely. */
  constructor(random, parts, seen, kinds) {
    super(random, parts, seen);
    this.kinds = kinds;
    this.servers = new Servers(random, this.ledger.files);
  }

  async begin() {
    const { random, servers } = this;
    this.pipeline.sources.hasAppendBlobs = random.chance(this.kinds.includes("append during a read") ? 0.5 : 0.2);
    const start = random.pick(["version 1", "version 2", "title", "local time", "empty", "empty"]);
    this.tell(start);
    if (start === "title") servers.heading = random.pick(TITLES) + FIELDS;
    if (start === "local time") servers.heading = LOCAL_FIELDS;
    if (start === "version 2") await startFromVersion2(this);
    await this.upload(...ANCHOR);
    this.ledger.surelyRead.add(ANCHOR[1]);
    if (start === "version 1") await startFromVersion1(this);

    if (!start.startsWith("version")) return this.changeFiles("start");
    servers.live.set("access.log", "");
    this.enqueue("sweep", {}, random.pick([0, 60]));
  }

  async store(name, contents) {
    this.texts.set(await this.pipeline.sources.write(name, bytesOf(name, contents)), textsOf(contents));
  }

  /** Writes and deletes files, while the workers go on. */
  async write(changes, events) {
    for (const [name, contents] of changes) {
      this.ledger.write(name, contents);
      await (contents === undefined ? this.pipeline.sources.remove(name) : this.upload(name, contents, events));
      if (changes.length > 1) await this.work(this.random.pick([0, 0, 5, 60]));
    }
  }

  /** An ingest takes many calls. Without a wait, most contents would be replaced before they had ever counted. */
  async act() {
    const { files, surelyRead } = this.ledger;
    const isAllRead = () => [...files.values()].flatMap(textsOf).every((text) => !text || surelyRead.has(text));
    if (this.random.chance(0.6)) await this.workUntil(isAllRead);
    await super.act();
  }

  /** Works until the condition holds, or for a few hundred steps if it does not, as when an event was lost. */
  async workUntil(condition) {
    const hasIngests = () => this.scheduler.workers.size > 0 || this.messages.some(({ stage }) => stage !== "rollup");
    for (let steps = 0; steps < 400 && hasIngests() && !condition(); steps++) await this.work(1);
  }

  async change() {
    const { random, servers } = this;
    if (servers.heading === LOCAL_FIELDS && random.chance(0.4)) this.changeTimeZone();
    const kind = random.pick(this.kinds);
    const source = random.pick(servers.plainNames());
    if (kind === "forget" || kind === "reprocess") return source && !this.mayHaveLost && this[kind](source);
    if (kind === "privacy") return this.changePrivacy(source);
    if (kind === "append during a read") return this.appendDuringRead();
    if (kind === "re-encode" && this.isFromVersion1) {
      this.tell("restore");
      return this.write([[`restored${this.texts.size}.gz`, VERSION_1.sources["gone.log"]]]);
    }
    await this.changeFiles(kind);
  }

  /** Makes a change if the rules say for certain what comes of it, and otherwise leaves the files as they are. */
  async changeFiles(wanted) {
    const { servers, ledger } = this;
    const liveBefore = new Map(servers.live);
    const { kind, changes } = servers.propose(wanted);
    const foresee = () => changes.map((change) => ledger.foresee(...change)).filter(({ effect }) => effect !== "none");
    // What a correction replaces depends on what was read before it, so the pipeline catches up first.
    if (foresee().length > 0 && !this.mayHaveLost) await this.catchUp();

    const [{ effect, old } = { effect: "none" }] = foresee();
    if (effect !== "none" && (effect === "unclear" || changes.length > 1 || this.mayHaveLost)) {
      servers.live = liveBefore;
      return this.count("change left out");
    }
    if (changes.length > 0) this.tell(kind, changes.map(describeChange).join(", "));
    if (effect === "correction") return this.correct(changes[0], old);
    if (effect === "interrupted copy") ledger.noteInterruptedCopy(old);
    await this.write(changes);
  }

  async correct([source, contents], old) {
    const rowsBefore = this.logs.flatMap(rowsOf);
    await this.write([[source, contents]]);
    this.ledger.withdraw(old);
    await this.work(2000);
    const correction = { source, rows: rowsOf(old).length };
    this.corrections.push(correction);
    await this.catchUp(source);
    // A copy under another name may keep the old rows in the results, and then there is nothing to warn of.
    const rowsAfter = new Set(this.logs.flatMap(rowsOf));
    correction.mustWarn = rowsBefore.some((row) => !rowsAfter.has(row));
    if (correction.mustWarn) this.count("rows withdrawn");
  }

  async forget(source) {
    const { ledger } = this;
    const text = ledger.files.get(source);
    if (ledger.forgotten.some((other) => startAlike(other, text))) return;
    await this.catchUp();
    if (ledger.mayBeStartOfAnother(text)) return;
    this.tell("forget", source);
    ledger.forgotten.push(text);
    // A forgotten source need not keep the warnings of its corrections.
    for (const correction of this.corrections) correction.mustWarn = false;
    this.enqueue("forget", { source });
    await this.work(2000);
    await this.catchUp();
  }

  reprocess(source) {
    const { files, forgotten } = this.ledger;
    // Reprocessing a forgotten log brings it back. A rotation may move one to this name before the command runs.
    const isRotatedName = /\.\d(\.gz)?$/.test(source);
    if (forgotten.some((text) => isRotatedName || startAlike(text, files.get(source)))) return;
    this.tell("reprocess", source);
    this.enqueue("reprocess", { source });
  }

  /** Adds rows to a file just after a worker has begun to read it. */
  async appendDuringRead() {
    const name = this.random.pick([...this.servers.live.keys()]);
    if (!name || this.ledger.foresee(name, this.ledger.files.get(name) + "\n").effect !== "none") return;
    this.tell("append during a read", name);
    for (let appends = this.random.between(2, 3); appends > 0; appends--) {
      await this.write([this.servers.append(name)], 1);
      const text = this.ledger.files.get(name);
      await this.workUntil(() => this.ledger.perhapsRead.has(text));
    }
  }

  changeTimeZone() {
    this.tell("timeZone");
    this.hasChangedZone = true;
    this.changeSettings({ timeZone: this.random.pick(ZONES.filter((zone) => zone !== this.settings.timeZone)) });
  }

  /** The logs hold nothing private, so this changes no result. It makes each source be read anew when it is next seen. */
  changePrivacy(source) {
    this.tell("privacy");
    const key = this.random.pick(["scrub", "maskClientAddresses"]);
    this.changeSettings({ [key]: !this.settings[key] });
    if (source) this.enqueue("ingest", { source });
  }

  /** Workers that are running keep the old settings, as they do during a deployment. */
  changeSettings(changed) {
    this.pipeline.settings = resolveSettings(Object.assign(this.settings, changed));
  }

  async observe({ sources }, source, ingest) {
    const { stat, stream } = sources;
    const seen = [];
    sources.stat = async (name) => {
      const blob = await stat(name);
      if (name === source && blob) seen.push(blob);
      return blob;
    };
    sources.stream = (blob, ...range) => {
      for (const text of this.texts.get(blob.version)) this.ledger.perhapsRead.add(text);
      return stream(blob, ...range);
    };
    const { outcome, bytes } = await ingest();
    if (outcome === "processed" || outcome === "copy") {
      // An ingest may look again after its commit, to compare lines, and find a later version.
      const { version } = seen.findLast(({ size }) => size === bytes);
      for (const text of this.texts.get(version)) this.ledger.surelyRead.add(text);
    }
    return outcome;
  }

  /** Lets the queues run empty in the middle of a history, and checks the rows. */
  async catchUp(correctedSource) {
    await this.calmDown();
    if (this.bugs.length > 0) throw this.bugs[0];
    this.ledger.markAllRead();
    await this.checkRows(correctedSource);
  }

  /** Checks the totals and the warnings against the ledger, and sets `logs` to the logs that count. */
  async checkRows(correctedSource) {
    const { pipeline, ledger } = this;
    const counted = await readCountedUris(pipeline);
    const statuses = await sourceStatuses(pipeline);

    const stillThereOrForgotten = new Set([...counted, ...urisOf(ledger.forgotten)]);
    const left = this.countedBefore.filter((uri) => !stillThereOrForgotten.has(uri));
    const isReported = withdrawalsOf(statuses, correctedSource).length > 0;
    assert.ok(left.length === 0 || isReported, `rows left the results with no warning: ${left.join(" ")}`);
    this.countedBefore = counted;

    const possible = [...ledger.possibleLogs()];
    this.logs = possible.find((logs) => urisOf(logs).join() === counted.join()) ?? possible[0];
    assert.deepEqual(counted, urisOf(this.logs), "the rows differ");
    checkWarnings(statuses, this.corrections);
  }

  async compare(incomplete) {
    const { pipeline } = this;
    if (incomplete.length > 0) {
      this.count("loss shown");
      assert.ok(this.mayHaveLost, "results were lost for no reason");
      return assert.equal((await pipeline.summary()).sources.incomplete, incomplete.length, "the loss is not shown");
    }
    await this.checkRows();
    await checkExtractsAndTables(pipeline, this.logs);
    await checkNothingIsLeft(pipeline, this.ledger.forgotten, this.logs);
    // A log keeps the figures of the release, and of the time zone, that it was last read with.
    if (!this.isFromVersion1 && !this.hasChangedZone) await checkFigures(pipeline, this.logs);
  }
}
