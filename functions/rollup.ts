// The Azure function `rollup`. On each message of the rollup queue, it merges the summaries of all ingested logs into
// the result files: the CSV files, the findings and the report.
import { app } from "@azure/functions";
import { QUEUES, ROLLUP_WORKING_TIME_MS, STORAGE_CONNECTION } from "../shared/base/deployment.js";
import { rollup } from "../shared/pipeline/rollup/rollup.js";
import { deployedPipeline } from "./deployed-pipeline.js";

app.storageQueue("rollup", {
  queueName: QUEUES.rollup,
  connection: STORAGE_CONNECTION,
  handler: async (message, context) => {
    const pipeline = deployedPipeline();
    const options = { id: (message as { id?: string } | null)?.id, deadline: pipeline.now() + ROLLUP_WORKING_TIME_MS };
    context.log(`logsluice.rollup ${JSON.stringify(await rollup(pipeline, options))}`);
  },
});
