// The entry point of the `logsluice` library. Everything that is exported here must keep working in every later
// release.

export { defineFormat, type FormatDefinition, type WebRequest } from "./formats/custom.js";
export type { Format } from "./formats/format.js";
export { type Parsed, parseLine, type ParseOptions, parseStream } from "./formats/parse.js";
export { UnreadableError } from "./input/unreadable.js";
