/** Whether the slowest tests run at full size, as they do in `.ci/run`. Otherwise they make the same checks on less. */
export const IS_THOROUGH = process.env.LOGSLUICE_THOROUGH === "1";
