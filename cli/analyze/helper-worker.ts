// The entry point of a worker thread that helps to read one large log file, by parsing parts of it ahead of the thread
// that ingests the file. ingest-tasks.ts starts it.
import { parentPort, workerData } from "node:worker_threads";
import { readClaimedSegments } from "../../shared/pipeline/ingest/parallel-read.js";
import { openResultsFolder } from "../storage/results-folder.js";
import { FileSources, type HelperWork } from "./ingest-tasks.js";
import { loadOptions } from "./reading-options.js";

const { root, bundled, path, shared } = workerData as HelperWork;
const pipeline = { ...openResultsFolder(root), ...(await loadOptions(bundled)), sources: new FileSources(() => path) };
await readClaimedSegments(pipeline, shared, (guess) => parentPort!.postMessage(guess));
