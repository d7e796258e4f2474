import { BaseSequencer } from "vitest/node";

/** Parts of the paths of slow test files, slowest first. `.ci/run` prints the ten slowest. */
const SLOW_PATHS = [
  "test/e2e/start",
  "test/e2e/crashes",
  "test/e2e/faults",
  "test/infra/engine",
  "test/spark/",
  "test/e2e/",
  "test/simulation/",
  "test/cli/",
];

function rank({ moduleId }) {
  const index = SLOW_PATHS.findIndex((path) => moduleId.includes(path));
  return index === -1 ? SLOW_PATHS.length : index;
}

/**
 * Starts the slow files first, so that a run does not end with one file on one core. Vitest does the same from the
 * times of its last run, but a fresh clone has none.
 */
export class SlowFilesFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
