export type { Helper } from "./read-ahead.js";
