// Logs are copied, renamed, compressed, rotated and forked. What must count comes from this world's own record of the
// texts that it wrote and that the workers read, and never from the pipeline's state.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { parquetMetadata } from "hyparquet";
import { run, snapshot } from "../support/pipeline.js";
import { bytesOf, Servers } from "./servers.js";
import { World } from "./world.js";

/** As commit 4274e6b stored it, with two logs counted twice and a rollup still to come. Never regenerate it. */
const VERSION_1 = JSON.parse(readFileSync(new URL("version-1.json", import.meta.url), "utf8"));
const CHANGES = [
  "start",
  "grow",
  "grow",
  "copy",
  "rename",
  "compress",
  "delete",
  "rotate",
  "rotate",
  "copytruncate",
  "fork",
];

const rowsOf = (text) => text.split("\n").filter((line) => /^\S+ \S+ \S+ \d+ \d+$/.test(line));

export class ContentsWorld extends World {
  /** By the version of the blob. */
  texts = new Map();
  /** Texts that an ingest has reported as read, and those of which one has read anything. */
  surelyRead = new Set();
  perhapsRead = new Set();
  /** The texts of the logs in the state of version 1. */
  old = [];
  forgotten = [];

  async begin() {
    // Any of these may pass for an append blob, even one that is replaced.
    const { sources } = this.pipeline;
    const stat = sources.stat.bind(sources);
    if (this.random.chance(0.2))
      sources.stat = async (name) => stat(name).then((blob) => blob && { ...blob, appendId: "1" });
    this.servers = new Servers(this.random);
    await this.apply([
      ["anchor.log", "#Fields: date time cs-uri-stem sc-status time-taken\n2026-03-01 10:00:00 / 200 1\n"],
    ]);
    this.servers.files.clear();
    if (this.random.chance(0.25)) await this.startFromVersion1();
  }

  async startFromVersion1() {
    this.count("version 1");
    for (const store of ["state", "results"]) {
      for (const [name, base64] of Object.entries(VERSION_1[store])) {
        await this.pipeline[store].write(name, Buffer.from(base64, "base64"));
      }
    }
    this.old = Object.values(VERSION_1.sources);
    for (const [name, text] of Object.entries(VERSION_1.sources))
      if (!name.startsWith("gone")) await this.apply([[name, text]], 0);
    this.servers.live.set("access.log", "");
    // That version has no checksums, and compares bytes.
    Object.assign(this, { isFromVersion1: true, mayDamage: false });
    this.enqueue("sweep", {}, this.random.pick([0, 60]));
  }

  async store(name, text) {
    this.texts.set(await this.pipeline.sources.write(name, bytesOf(name, text)), text);
  }

  async apply(changes, events) {
    for (const [name, text] of changes) {
      if (text === undefined) this.servers.files.delete(name);
      else this.servers.files.set(name, text);
      await (text === undefined ? this.pipeline.sources.remove(name) : this.upload(name, text, events));
      if (changes.length > 1) await this.work(this.random.pick([0, 0, 5, 60]));
    }
  }

  async change() {
    const { random, servers } = this;
    const name = random.pick([...servers.files.keys()]);
    if (name && !this.mayHaveLost && this.forgotten.length === 0 && random.chance(0.25)) {
      return this[random.pick(["correct", "correct", "forget", "reprocess"])](name);
    }
    const kind = random.pick([...CHANGES, this.isFromVersion1 ? "restore" : "re-encode"]);
    this.count(kind);
    const restored = [[`restored${this.texts.size}.gz`, VERSION_1.sources["gone.log"]]];
    await this.apply(kind === "restore" ? restored : servers.changesFor(kind));
  }

  reprocess(source) {
    this.enqueue("reprocess", { source });
  }

  /** What a correction replaces depends on what was read before it, so all is calm before and after. */
  async correct(name) {
    await this.calmDown();
    const before = this.servers.files.get(name);
    await this.apply([[name, this.servers.corrected(name)]]);
    // The old text goes, and so does whatever it had grown from, unless a file still has that.
    const present = new Set(this.servers.files.values());
    this.old = this.old.filter((text) => !before.startsWith(text));
    for (const texts of [this.surelyRead, this.perhapsRead]) {
      for (const text of texts) if (before.startsWith(text) && !present.has(text)) texts.delete(text);
    }
    await this.work(2000);
    await this.calmDown();
  }

  async forget(source) {
    await this.calmDown();
    const text = this.servers.files.get(source);
    if ([...this.perhapsRead].some((other) => other !== text && other.startsWith(text))) return;
    this.forgotten.push(text);
    this.enqueue("forget", { source });
    await this.work(2000);
    await this.calmDown();
  }

  async observe({ sources }, source, ingest) {
    const { stat, stream } = sources;
    let seen;
    sources.stat = async (name) => {
      const blob = await stat(name);
      // An ingest may look again after its commit, to compare lines, and find the source gone.
      if (name === source && blob) seen = blob;
      return blob;
    };
    sources.stream = (blob, ...range) => (this.perhapsRead.add(this.texts.get(blob.version)), stream(blob, ...range));
    const { outcome } = await ingest();
    if (outcome === "processed" || outcome === "copy") this.surelyRead.add(this.texts.get(seen.version));
    return outcome;
  }

  /** For each choice among the texts that a lost worker may or may not have committed, the logs that count. */
  *possibleLogs() {
    const sure = [...new Set([...this.surelyRead, ...this.servers.files.values()])];
    const open = [...this.perhapsRead].filter((text) => !sure.some((other) => other.startsWith(text)));
    for (let choice = 0; choice < 2 ** open.length; choice++) {
      const read = [...sure, ...open.filter((_, bit) => choice & (1 << bit))];
      const longest = read.filter((text) => !read.some((other) => other !== text && other.startsWith(text)));
      const old = this.old.filter((text) => !read.some((other) => other.startsWith(text)));
      yield [...longest, ...old].filter((text) => !this.forgotten.some((other) => other.startsWith(text)));
    }
  }

  async compare(incomplete) {
    const { pipeline } = this;
    if (incomplete.length > 0) {
      this.count("loss shown");
      assert.ok(this.mayHaveLost, "results were lost for no reason");
      return assert.equal((await pipeline.summary()).sources.incomplete, incomplete.length, "the loss is not shown");
    }
    const counted = (await pipeline.csv("web/busiest-uris.csv")).flatMap(({ uri, requests }) =>
      Array(+requests).fill(uri),
    );
    const urisOf = (logs) =>
      logs
        .flatMap(rowsOf)
        .map((row) => row.split(" ")[2])
        .sort();
    const possible = [...this.possibleLogs()];
    const logs = possible.find((logs) => urisOf(logs).join() === counted.sort().join()) ?? possible[0];
    assert.deepEqual(counted, urisOf(logs), "the rows differ");

    const rows = logs.flatMap(rowsOf);
    const extracted = rowsOf((await pipeline.lines("errors/")).join("\n").replaceAll("\r", ""));
    assert.deepEqual(extracted.sort(), rows.filter((row) => row.includes(" 500 ")).sort(), "the extracts differ");
    let tableRows = 0;
    for (const name of await pipeline.names("tables/")) {
      tableRows += Number(parquetMetadata(Uint8Array.from((await pipeline.results.read(name)).bytes).buffer).num_rows);
    }
    assert.equal(tableRows, rows.length, "the tables differ");
    if (this.isFromVersion1) return;

    const clean = await run({ ...logs }, { settings: { identity: "name", tables: false } });
    const figuresOf = async ({ results }) =>
      Object.entries(await snapshot(results)).filter(([name]) => /\.csv$|^days\/|^findings/.test(name));
    assert.deepEqual(await figuresOf(pipeline), await figuresOf(clean), "the figures differ");
  }
}
