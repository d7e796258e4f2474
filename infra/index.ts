// The public exports of `logsluice/pulumi`, for users who deploy the pipeline from their own Pulumi program.

export type { LogPipelineArgs, LogSource } from "./args.js";
export { LogPipeline, type LogPipelineNodes } from "./log-pipeline.js";
