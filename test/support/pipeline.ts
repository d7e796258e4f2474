// The real stages on stores in memory.
import { parse } from "csv-parse/sync";
import { collect } from "../../shared/base/collections.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { MemoryStore } from "../../shared/store/memory.js";

export const NOW = Date.UTC(2026, 2, 20);

function memoryQueue() {
  const messages = [];
  return { messages, send: async (message) => void messages.push(message) };
}

/** `settings` are the user's; any other option replaces that part of the pipeline. */
export function memoryPipeline({ settings = {}, ...parts } = {}) {
  const pipeline = {
    sources: new MemoryStore(),
    results: new MemoryStore(),
    state: new MemoryStore(),
    ingestQueue: memoryQueue(),
    rollupQueue: memoryQueue(),
    now: () => NOW,
    rollupDelaySeconds: 0,
    settings: resolveSettings(settings),
    outcomes: [],
    ...parts,

    /** Stores a source and raises its event. */
    async drop(name, contents) {
      await pipeline.sources.write(name, Buffer.from(contents));
      await pipeline.ingestQueue.send({ source: name });
    },

    async drain(options = {}) {
      for (let message; (message = pipeline.ingestQueue.messages.shift());) {
        pipeline.outcomes.push(await ingest(pipeline, message.source, options));
      }
      while (pipeline.rollupQueue.messages.splice(0).length > 0) await rollup(pipeline);
      return pipeline;
    },

    names: async (prefix = "") => (await collect(pipeline.results.list(prefix))).map(({ name }) => name).sort(),

    async text(name) {
      const blob = await pipeline.results.read(name);
      return blob && Buffer.from(blob.bytes).toString();
    },

    summary: async (folder = "") => JSON.parse(await pipeline.text(`${folder}summary.json`)),

    /** The rows of a CSV file, as objects of strings. */
    csv: async (name) => parseCsv(await pipeline.text(name)),

    /** The lines of every file under a prefix. */
    async lines(prefix) {
      const texts = await Promise.all((await pipeline.names(prefix)).map(pipeline.text));
      return texts.join("").split("\n").slice(0, -1);
    },

    rejected: async () => (await pipeline.lines("rejected/")).map((line) => JSON.parse(line)),
  };
  return pipeline;
}

/** Runs the pipeline over `{ name: contents }`, or over one source named `test.log`. */
export async function run(files, options = {}) {
  const pipeline = memoryPipeline(options);
  const isOne = typeof files === "string" || files instanceof Uint8Array;
  for (const [name, contents] of Object.entries(isOne ? { "test.log": files } : files))
    await pipeline.drop(name, contents);
  return pipeline.drain();
}

/** Returns the rows of a CSV text with a header, as objects of strings. */
export const parseCsv = (text) => parse(text, { columns: true });

/** Every blob of a store, for comparing two runs. */
export async function snapshot(store, prefix = "") {
  const names = (await collect(store.list(prefix))).map(({ name }) => name).sort();
  const entries = names.map(async (name) => [name, Buffer.from((await store.read(name)).bytes).toString("latin1")]);
  return Object.fromEntries(await Promise.all(entries));
}
