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
