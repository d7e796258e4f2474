import { posix } from "node:path";

const TEXT = "text/plain; charset=utf-8";

const CONTENT_TYPES = new Map([
  [".html", "text/html; charset=utf-8"],
  [".json", "application/json"],
  [".jsonl", TEXT],
  [".csv", "text/csv; charset=utf-8"],
  [".txt", TEXT],
  [".log", TEXT],
  [".parquet", "application/vnd.apache.parquet"],
]);

/** Lets a browser show a result where it would otherwise download it. */
export const contentTypeOf = (name: string): string =>
  CONTENT_TYPES.get(posix.extname(name)) ?? "application/octet-stream";
