import { chmod } from "node:fs/promises";
import { bundleForNode } from "./library.js";

/** Each worker is an entry of its own, which the chunks beside it find by its name. */
export async function buildCli(): Promise<void> {
  await bundleForNode(
    {
      main: "cli/main.ts",
      "ingest-worker": "cli/analyze/ingest-worker.ts",
      "helper-worker": "cli/analyze/helper-worker.ts",
    },
    "dist/cli",
  );
  await chmod("dist/cli/main.js", 0o755);
}
