// What has been done with one source.
import type { Position } from "../formats/document-reader.js";
import type { LineCounts } from "../outputs/segment-outputs.js";
import { sourceIdOf } from "../outputs/source-path.js";
import { noteChange } from "./changes.js";
import type { Storage } from "./context.js";
import type { Address, StagedBlocks } from "./drafts.js";
import { Journal } from "./journal.js";

export const RECEIPTS = "receipts/";

export const receiptNameOf = (source: string): string => `${RECEIPTS}${sourceIdOf(source)}.json`;

/** A run of whole lines. Its outputs depend on nothing that its checksum does not cover. */
export interface Segment {
  /** In bytes of text, after any decompression. */
  readonly length: number;
  readonly checksum: string;
  /** Where the next segment of the same document starts. */
  readonly end?: Position | undefined;
  readonly outputs: readonly Address[];
  readonly dates: readonly string[];
  readonly counts: LineCounts;
  readonly warnings: readonly string[];
  readonly firstRejection?: string | undefined;
}

/** The last version of the source that was read to its end. It alone is in the results. */
export interface Reading {
  readonly state: "processed" | "rejected" | "forgotten";
  readonly reason?: string | undefined;
  /** The source's version. */
  readonly version: string | null;
  /** A checksum of the settings and formats that it was read with. */
  readonly recipe: string;
  readonly at: number;
  readonly segments: readonly Segment[];
  /** The outputs that belong to no segment. */
  readonly outputs: readonly Address[];
}

/** How far the reading of a newer version has come. Its outputs are staged, and not yet visible. */
export interface Progress {
  readonly version: string;
  readonly recipe: string;
  readonly segments: readonly Segment[];
  readonly drafts: StagedBlocks;
  /** The offset in the source of the next segment, if it can be read from there. */
  readonly resumeAt?: number | undefined;
}

export interface Receipt {
  readonly source: string;
  readonly reading?: Reading | undefined;
  readonly progress?: Progress | undefined;
  /** The source must be read again in full, changed or not. */
  readonly isStale?: boolean | undefined;
}

export function outputsOf(reading: Reading | undefined): Address[] {
  return reading ? [...reading.outputs, ...reading.segments.flatMap(({ outputs }) => outputs)] : [];
}

export function totalsOf(segments: readonly Segment[]): { counts: LineCounts; warnings: string[] } {
  const sum = (key: keyof LineCounts): number => segments.reduce((total, { counts }) => total + counts[key], 0);
  return {
    counts: { rows: sum("rows"), directives: sum("directives"), blank: sum("blank"), rejected: sum("rejected") },
    warnings: [...new Set(segments.flatMap(({ warnings }) => warnings))],
  };
}

export function openReceipt(storage: Storage, source: string): Promise<Journal<Receipt>> {
  return Journal.open<Receipt>(storage, receiptNameOf(source), async (receipt, { changed, isComplete }) => {
    await noteChange(storage, changed);
    if (isComplete) return receipt;
    await storage.ingestQueue.send({ source });
    return { ...receipt, isStale: true };
  });
}
