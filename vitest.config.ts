import { defineConfig } from "vitest/config";

const patience = { testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    // The default leaves a core free, and so would run one file at a time on two.
    maxWorkers: "100%",
    projects: [
      { test: { name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/{browser,package}/**"], ...patience } },
      { test: { name: "browser", include: ["test/browser/**/*.test.ts"], ...patience } },
      { test: { name: "package", include: ["test/package/**/*.test.ts"], testTimeout: 900_000, hookTimeout: 900_000 } },
    ],
  },
});
