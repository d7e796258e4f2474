// How the leaves and the nodes of the tree are stored.
import type { Store } from "../../store/store.js";
import { Summary } from "../../summary/summary.js";
import { readLabelled, verified, withChecksum, withLabel } from "./checked-blobs.js";
import type { Address, Drafts } from "./drafts.js";
import { nodeNameOf, pathOfNode } from "./tree.js";

/** Says what a node was merged from, so that nobody takes an outdated one for current. */
export interface NodeLabel {
  readonly fingerprint: string;
  /** Of a day: the paths of its leaves, by which one that has gone missing is noticed. */
  readonly leaves?: readonly string[];
}

export function stageLeaf(drafts: Drafts, leaf: Address, summary: Summary): Promise<void> {
  return drafts.append(leaf, withChecksum(nodeNameOf(pathOfNode(leaf)), ...summary.pieces()));
}

/** The encoded summary. Nothing if it is missing or damaged. */
export async function readLeaf(state: Store, path: string): Promise<Uint8Array | undefined> {
  const name = nodeNameOf(path);
  const blob = await state.read(name);
  return blob && (verified(name, blob.bytes) ?? (isLeafOfVersion1(blob.bytes) ? blob.bytes : undefined));
}

/** It has no checksum, and starts with one of two bytes. */
function isLeafOfVersion1(bytes: Uint8Array): boolean {
  try {
    return (bytes[0] === 0 || bytes[0] === 2) && Boolean(Summary.decode(bytes));
  } catch {
    return false;
  }
}

export const encodeNode = (name: string, label: NodeLabel, summary: readonly Uint8Array[]): Buffer =>
  withLabel(name, label, ...summary);

/** Nothing if it is missing or damaged. */
export async function readNode(state: Store, name: string): Promise<(NodeLabel & { summary: Uint8Array }) | undefined> {
  const node = await readLabelled<NodeLabel>(state, name);
  return node && { ...node.label, summary: node.bytes };
}
