// A source's stored reason never quotes it, since it reaches the report. The user's own terminal may.
import { headLines, UNKNOWN_FORMAT } from "../../shared/formats/detect.js";
import { isBlank } from "../../shared/formats/lines.js";
import { documentsOf } from "../../shared/input/documents.js";
import { statFile, streamFile } from "../../shared/store/files.js";
import type { LogFile } from "../files/names.js";
import type { Outcome } from "./ingest-tasks.js";

/** As many as the terminal lists. */
const MAX_FILES = 10;
const QUOTED_CHARACTERS = 120;

/** By source, a sentence with the start of its first line, for those whose format is not known. */
export async function quoteUnknownFiles(
  outcomes: readonly Outcome[],
  files: readonly LogFile[],
): Promise<Map<string, string>> {
  const quotes = new Map<string, string>();
  for (const { source } of outcomes.filter(({ reason }) => reason?.includes(UNKNOWN_FORMAT)).slice(0, MAX_FILES)) {
    const path = files.find(({ name }) => name === source)?.path;
    // The file may have changed or gone since it was read, and the error is clear enough without the quote.
    const line = path && (await firstLineOf(path).catch(() => undefined));
    if (line)
      quotes.set(
        source,
        `. It starts: ${line.slice(0, QUOTED_CHARACTERS)}${line.length > QUOTED_CHARACTERS ? "…" : ""}`,
      );
  }
  return quotes;
}

async function firstLineOf(path: string): Promise<string | undefined> {
  const blob = statFile(path, path)!;
  for await (const document of documentsOf({
    size: blob.size,
    read: (start, end) => streamFile(path, blob, start, end),
  })) {
    return headLines(document).find((line) => !isBlank(line));
  }
  return undefined;
}
