// Quotes the first line of files whose format was not recognised, for the errors that `logsluice analyze` prints. The
// pipeline's stored error never quotes a file, because that error also goes into the report, which others may see. A
// source name is the name under which the results list a file.
import { headLines, UNKNOWN_FORMAT } from "../../shared/formats/detect.js";
import { isBlank } from "../../shared/formats/lines.js";
import { readDocuments } from "../../shared/input/documents.js";
import { statFile, streamFile } from "../../shared/store/files.js";
import type { LogFile } from "../files/names.js";
import type { Outcome } from "./ingest-tasks.js";

/** The greatest number of files to quote. outcomes.ts prints no more errors than this. */
const MAX_FILES = 10;
const QUOTED_CHARACTERS = 120;

/** Returns the text to append to each unknown-format error, by source name: ". It starts: …". */
export async function quoteUnknownFiles(
  outcomes: readonly Outcome[],
  files: readonly LogFile[],
): Promise<Map<string, string>> {
  const quotes = new Map<string, string>();
  for (const { source } of outcomes.filter(({ reason }) => reason?.includes(UNKNOWN_FORMAT)).slice(0, MAX_FILES)) {
    const path = files.find(({ name }) => name === source)?.path;
    // The file may have changed or gone since it was read, and the error is clear enough without the quote.
    const line = path && (await readFirstLine(path).catch(() => undefined));
    if (line)
      quotes.set(
        source,
        `. It starts: ${line.slice(0, QUOTED_CHARACTERS)}${line.length > QUOTED_CHARACTERS ? "…" : ""}`,
      );
  }
  return quotes;
}

/**
 * Reads a file's first line that is not blank. A compressed file is unpacked, and an archive's first member is read.
 */
async function readFirstLine(path: string): Promise<string | undefined> {
  const blob = statFile(path, path)!;
  for await (const document of readDocuments({
    size: blob.size,
    read: (start, end) => streamFile(path, blob, start, end),
  })) {
    return headLines(document).find((line) => !isBlank(line));
  }
  return undefined;
}
