// The build step that bundles the command line into dist/cli.
import { chmod } from "node:fs/promises";
import { bundleForNode } from "./library.js";

/**
 * Bundles the command and its worker threads. Each worker is an entry of its own, which is started by its file name.
 */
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
