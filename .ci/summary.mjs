// The last lines of .ci/run: summary.mjs FOLDER_OF_VITEST_REPORTS [FAILED_CHECK…]
import { readdirSync, readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";

const [folder, ...failedChecks] = process.argv.slice(2);
const reports = readdirSync(folder).map((name) => ({
  ...JSON.parse(readFileSync(join(folder, name), "utf8")),
  run: basename(name, ".json"),
}));
const total = (key) => reports.reduce((sum, report) => sum + report[key], 0);

// A check that fails with no failing test to show for it, such as the linter, counts as one failure.
const otherFailures = failedChecks.length - reports.filter((report) => report.numFailedTests > 0).length;
const failed = total("numFailedTests") + Math.max(0, otherFailures);

const files = reports.flatMap(({ run, testResults }) =>
  testResults.map(({ name, startTime, endTime }) => ({ run, name, seconds: (endTime - startTime) / 1000 })),
);
console.log("Slowest test files:");
for (const { run, name, seconds } of files.sort((a, b) => b.seconds - a.seconds).slice(0, 10)) {
  console.log(`${seconds.toFixed(1).padStart(7)} s  ${relative(".", name)} (${run})`);
}

for (const check of failedChecks) console.log(`Failed: ${check}`);
console.log(`${total("numPendingTests")} skipped`);
console.log(`${total("numPassedTests")} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
