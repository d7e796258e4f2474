// The Azure function `sweep`. Every ten minutes it compares the log blobs with the pipeline's records of what it has
// read, and queues any work that was missed, for example because a blob's event was lost.
import { app } from "@azure/functions";
import { sweep } from "../shared/pipeline/sweep/sweep.js";
import { deployedPipeline } from "./deployed-pipeline.js";

app.timer("sweep", {
  schedule: "0 */10 * * * *",
  handler: async (_timer, context) => {
    const outcome = await sweep(deployedPipeline());
    context[outcome.failure ? "error" : "log"](`logsluice.sweep ${JSON.stringify(outcome)}`);
  },
});
