import { app } from "@azure/functions";
import { sweep } from "../shared/pipeline/sweep.js";
import { deployedPipeline } from "./deployed-pipeline.js";

app.timer("sweep", {
  schedule: "0 */10 * * * *",
  handler: async (_timer, context) => {
    context.log(`logsluice.sweep ${JSON.stringify(await sweep(deployedPipeline()))}`);
  },
});
