import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { SlowFilesFirst } from "./test/support/slow-files-first.js";

const common = { testTimeout: 180_000, hookTimeout: 180_000, env: { LOGSLUICE_CHECK_MEMORY: "1" } };

export default defineConfig({
  test: {
    // One more worker than cores, because the end-to-end tests spend part of their time waiting for queues.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: SlowFilesFirst },
    projects: [
      {
        test: {
          ...common,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{browser,package}/**"],
          // A worker runs many files, so that it loads and optimises the source once. The setup file says what that
          // means for a test.
          isolate: false,
          setupFiles: ["test/support/shared-worker.ts"],
          env: {
            ...common.env,
            // These tests start hundreds of Node processes and reach only loopback. Extra certificates, where a
            // machine has them, would slow every start.
            NODE_EXTRA_CA_CERTS: "",
            // The Azure SDK reads this once in a process, which may be before any test has started Azurite.
            NO_PROXY: "127.0.0.1,localhost",
          },
        },
      },
      { test: { ...common, name: "browser", include: ["test/browser/**/*.test.ts"] } },
      {
        test: {
          ...common,
          name: "package",
          include: ["test/package/**/*.test.ts"],
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
