// Goes through the documents of one version of a source (the file itself, or each member of an archive), for
// read-source.ts. It resumes saved progress, skips copies, sets unreadable members aside, and hands the rest to
// segmenter.ts.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A segment is a run of
// a log's lines that is parsed and stored as a unit. A copy is a log that has the same lines as another log (its
// original), or as the start of it. A copy's rows are not counted. A part number is the number in the names of a
// segment's output files, as in `part-0000`. A staged output has been uploaded, but stays invisible until a commit
// publishes it.
import { detectFormat } from "../../formats/detect.js";
import { formatsById } from "../../formats/registry.js";
import { type Document, resumeDocument, readDocuments } from "../../input/documents.js";
import { Lookahead } from "../../input/lookahead.js";
import { SourceLimitError, UnreadableError } from "../../input/unreadable.js";
import { ConflictError } from "../../store/store.js";
import { bytesOf } from "../context.js";
import { checkForCopy } from "../identity/copy-check.js";
import { beginAlike, startFingerprint } from "../identity/fingerprint.js";
import { type Fingerprint, hasLeftSource } from "../state/log.js";
import type { Progress } from "../state/receipt-types.js";
import { PartialReading } from "./partial-reading.js";
import { nextPart, partsOf } from "./parts.js";
import { SegmentWriter } from "./segment-writer.js";
import { readDocumentBlocks, type ReadContext, Segmenter } from "./segmenter.js";

/** Reads one version of a source into `reading`. It stages outputs, and commits none. */
export class SourceReader {
  readonly reading: PartialReading;
  /** The receipt's saved progress, if it is for the same version and settings. */
  readonly resumed: Progress | undefined;
  readonly #segmenter: Segmenter;
  /** A second pass over the source, for parsing documents whose stream the check for copies has already consumed. */
  #secondPass: Lookahead<Document> | undefined;
  /** The index of the last document that was taken from the second pass. */
  #reopenedIndex = -1;

  /** @param tail A hash of the last bytes of a source that may grow. */
  constructor(
    private readonly context: ReadContext,
    tail: string | undefined,
  ) {
    const { receipt, blob, settingsHash } = context;
    const { progress } = receipt;
    const isSameContents = progress?.version === blob.version && progress.tail === tail;
    this.resumed = isSameContents && progress.recipe === settingsHash ? progress : undefined;
    this.reading = new PartialReading(receipt.reading?.logs ?? [], this.resumed);
    this.#segmenter = new Segmenter(context, this.reading);
  }

  /**
   * Reads the source to its end. It pauses between segments, so that the caller can save progress or stop, and yields
   * the number of bytes that it parsed for the segment before: 0 if that was kept from an earlier reading.
   * @throws UnreadableError if the source as a whole cannot be read.
   */
  async *run(): AsyncIterable<number> {
    const { pipeline, blob } = this.context;
    const source = bytesOf(pipeline.sources, blob);
    const log = this.resumed?.logs[0];
    const resumeAt = this.resumed?.resumeAt;
    const position = log?.segments.at(-1)?.end;
    // Resume plain text at the saved offset. Compressed text cannot be entered in the middle, so it is unpacked from
    // its start below, where the saved segments are reused without parsing.
    if (log && resumeAt !== undefined && position && formatsById(pipeline.formats).has(position.format)) {
      this.reading.logs.push({ ...log, segments: [] });
      for (const segment of log.segments) this.reading.addSegment(segment, log.text, this.resumed.drafts);
      yield* this.#segmenter.readSegments(resumeDocument(source, resumeAt), position);
      return;
    }

    let parsedBytes: number | undefined;
    let index = 0;
    try {
      for await (const document of readDocuments(source)) {
        if (parsedBytes !== undefined) yield parsedBytes;
        parsedBytes = yield* this.#readDocument(document, index++);
      }
    } finally {
      await this.#secondPass?.close();
    }
  }

  /** Adds the log of one document. It yields as `run` does, and returns the bytes parsed for its last segment. */
  async *#readDocument(document: Document, index: number): AsyncGenerator<number, number> {
    const { reading } = this;
    const { pipeline, blob, receipt, settingsHash } = this.context;
    const { member } = document;
    const partBefore = reading.lastPart;
    const empty = { state: "counted", member, recipe: settingsHash, segments: [] } as const;
    reading.logs.push(empty);
    try {
      if (document.fault) throw document.fault;
      const start = detectFormat(document, pipeline.formats, pipeline.settings);
      const fingerprint = startFingerprint(document, start.titleLines);
      reading.reserved ??= this.#guessReservedParts(fingerprint);
      reading.logs[index] = { ...empty, text: fingerprint };
      if (!fingerprint || pipeline.settings.identity === "name")
        return yield* this.#segmenter.readSegments(document, start);

      const blocks = readDocumentBlocks(pipeline, document, start);
      const { copy, precedence, isRead } = await checkForCopy(
        pipeline.state,
        receipt,
        settingsHash,
        fingerprint,
        blocks,
      );
      if (copy) {
        reading.logs[index] = { ...empty, ...copy, state: "copy" };
        return 0;
      }
      reading.logs[index] = { ...empty, text: fingerprint, rank: precedence };
      return yield* this.#segmenter.readSegments(isRead ? await this.#reopenDocument(index) : document, start);
    } catch (error) {
      if (!(error instanceof UnreadableError) || error instanceof SourceLimitError || !member) throw error;
      // One unreadable member of an archive is recorded like a rejected line, and the other members still count.
      reading.discardCurrentLog(empty);
      reading.reserved ??= this.#guessReservedParts(undefined);
      const writer = await SegmentWriter.create(pipeline, blob.name, nextPart(reading.reserved, partBefore), member);
      reading.addSegment(await writer.reject(member, error.message), undefined, writer.drafts.blocks);
      return 0;
    }
  }

  /**
   * Guesses which old logs will stay beside the new contents, and returns their part numbers. They most likely stay if
   * the new text starts differently. That is decided only after the whole source has been read. If the guess was wrong,
   * read-source.ts reads the source again.
   */
  #guessReservedParts(start: Fingerprint | undefined): Set<number> {
    const { pipeline, blob, receipt } = this.context;
    const { logs = [], version } = receipt.reading ?? {};
    const replacesOldLogs =
      pipeline.settings.identity === "name" ||
      version === blob.version ||
      logs.some((log) => !hasLeftSource(log) && log.text && start && beginAlike(log.text, start));
    return new Set(partsOf(replacesOldLogs ? logs.filter(hasLeftSource) : logs));
  }

  /** Opens a document again from its start. The index must be higher with each call. */
  async #reopenDocument(index: number): Promise<Document> {
    const { pipeline, blob } = this.context;
    this.#secondPass ??= new Lookahead(readDocuments(bytesOf(pipeline.sources, blob)));
    let document: Document | undefined;
    for (; this.#reopenedIndex < index; this.#reopenedIndex++) document = await this.#secondPass.next();
    if (!document) throw new ConflictError(blob.name);
    return document;
  }
}
