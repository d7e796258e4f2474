// Encodes and reads the summaries that make up the rollup's tree (see tree.ts). A leaf is the summary of one day's rows
// in one segment (a run of lines) of an input file, which ingest writes. A node is a merge of several, which the rollup
// writes.
//
// The rollup is the stage that merges the summaries of all logs into the result files.
import type { Store } from "../../store/store.js";
import { isLeafOfVersion1 } from "../upgrades/stored-forms.js";
import { readLabelled, verifyChecksum, withChecksum, withLabel } from "./checked-blobs.js";
import type { Address, Drafts } from "./drafts.js";
import { nodeNameOf, pathOfNode } from "./tree.js";

/** The label of a stored node. It says what the node was merged from, so that an outdated one is not used. */
export interface NodeLabel {
  /** A hash of the paths and versions of the summaries that were merged. */
  readonly fingerprint: string;
  /** The paths of a day's leaves, by which one that has gone missing is noticed. Only a day's node has them. */
  readonly leaves?: readonly string[];
}

/** Uploads a leaf, from the pieces of its encoded summary. It stays invisible until `drafts` is committed. */
export function stageLeaf(drafts: Drafts, leaf: Address, summary: readonly Uint8Array[]): Promise<void> {
  return drafts.append(leaf, withChecksum(nodeNameOf(pathOfNode(leaf)), ...summary));
}

/** Reads a leaf's encoded summary. Returns undefined if it is missing or damaged. */
export async function readLeaf(state: Store, path: string): Promise<Uint8Array | undefined> {
  const name = nodeNameOf(path);
  const blob = await state.read(name);
  return blob && (verifyChecksum(name, blob.bytes) ?? (isLeafOfVersion1(blob.bytes) ? blob.bytes : undefined));
}

/** Returns the bytes of a node's blob, from the pieces of its encoded summary. */
export const encodeNode = (name: string, label: NodeLabel, summary: readonly Uint8Array[]): Buffer =>
  withLabel(name, label, ...summary);

/** Reads a node's label and encoded summary. Returns undefined if it is missing or damaged. */
export async function readNode(state: Store, name: string): Promise<(NodeLabel & { summary: Uint8Array }) | undefined> {
  const node = await readLabelled<NodeLabel>(state, name);
  return node && { ...node.label, summary: node.bytes };
}
