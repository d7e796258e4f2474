import { parentPort, workerData } from "node:worker_threads";
import { ingestTasks, type SharedWork } from "./ingest-tasks.js";

await ingestTasks(workerData as SharedWork, (outcome) => parentPort!.postMessage(outcome));
