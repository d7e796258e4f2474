// The last lines of .ci/run: summary.mjs FOLDER_OF_VITEST_REPORTS [FAILED_CHECK…]
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const [folder, ...failedChecks] = process.argv.slice(2);
const reports = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")));
const total = (key) => reports.reduce((sum, report) => sum + report[key], 0);

// A check that fails with no failing test to show for it, such as the linter, counts as one failure.
const otherFailures = failedChecks.length - reports.filter((report) => report.numFailedTests > 0).length;
const failed = total("numFailedTests") + Math.max(0, otherFailures);

for (const check of failedChecks) console.log(`Failed: ${check}`);
console.log(`${total("numPendingTests")} skipped`);
console.log(`${total("numPassedTests")} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
