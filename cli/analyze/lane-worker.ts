import { parentPort, workerData } from "node:worker_threads";
import { type Plan, runLane } from "./lane.js";

await runLane(workerData as Plan, (outcome) => parentPort!.postMessage(outcome));
