// What `logsluice/pulumi` exports.
export type { LogPipelineArgs, LogSource } from "./args.js";
export { LogPipeline, type LogPipelineNodes } from "./log-pipeline.js";
