import { app } from "@azure/functions";
import { QUEUES, STORAGE_CONNECTION } from "../shared/base/deployment.js";
import { rollup } from "../shared/pipeline/rollup/rollup.js";
import { deployedPipeline } from "./deployed-pipeline.js";

app.storageQueue("rollup", {
  queueName: QUEUES.rollup,
  connection: STORAGE_CONNECTION,
  handler: async (message, context) => {
    context.log(`logsluice.rollup ${JSON.stringify(await rollup(deployedPipeline(), message as object))}`);
  },
});
