// Chooses the Content-Type that blob-store.ts gives each blob that it writes.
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

/** Returns the content type for a name's extension, so that a browser shows a result instead of downloading it. */
export const contentTypeOf = (name: string): string =>
  CONTENT_TYPES.get(posix.extname(name)) ?? "application/octet-stream";
