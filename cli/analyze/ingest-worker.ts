// The entry point of a worker thread that ingests log files from a shared list, and posts each outcome to the main
// thread. ingest-files.ts starts it.
import { parentPort, workerData } from "node:worker_threads";
import { ingestTasks, type SharedWork } from "./ingest-tasks.js";

await ingestTasks(workerData as SharedWork, (outcome) => parentPort!.postMessage(outcome));
