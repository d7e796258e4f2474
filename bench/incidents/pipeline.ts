// Runs logs through the real ingest and rollup stages, for the findings benchmark.
import { resolveSettings } from "../../shared/base/settings.js";
import { type Finding, FINDINGS_FILE, type FindingsFile } from "../../shared/findings/finding.js";
import type { Pipeline } from "../../shared/pipeline/context.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { MemoryStore } from "../../shared/store/memory.js";

/** Returns the findings of some log files. The pipeline runs in memory, and writes no tables. */
export async function findingsOfLogs(logs: ReadonlyMap<string, string>): Promise<readonly Finding[]> {
  const sources = new MemoryStore();
  let rollupsDue = 0;
  const pipeline: Pipeline = {
    sources,
    results: new MemoryStore(),
    state: new MemoryStore(),
    ingestQueue: { send: async (message) => void (await ingest(pipeline, (message as { source: string }).source)) },
    rollupQueue: { send: () => Promise.resolve(void rollupsDue++) },
    now: () => 0,
    rollupDelaySeconds: 0,
    settings: resolveSettings({ tables: false }),
  };
  for (const [source, text] of logs) {
    await sources.write(source, Buffer.from(text));
    await ingest(pipeline, source);
  }
  while (rollupsDue > 0) {
    rollupsDue = 0;
    await rollup(pipeline);
  }
  const { bytes } = (await pipeline.results.read(FINDINGS_FILE))!;
  return (JSON.parse(Buffer.from(bytes).toString()) as FindingsFile).findings;
}
