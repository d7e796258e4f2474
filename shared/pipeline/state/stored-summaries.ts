// How the leaves and the nodes of the tree are stored.
import type { Store } from "../../store/store.js";
import { Summary } from "../../summary/summary.js";
import { readVerified, verified, withChecksum } from "./checked-blobs.js";
import type { Address, Drafts } from "./drafts.js";
import { nodeNameOf, pathOfNode } from "./tree.js";

/** Says what a node was merged from, so that nobody takes an outdated one for current. */
export interface NodeLabel {
  readonly fingerprint: string;
  /** Of a day: the paths of its leaves, by which one that has gone missing is noticed. */
  readonly leaves?: readonly string[];
}

export function stageLeaf(drafts: Drafts, leaf: Address, summary: Summary): Promise<void> {
  return drafts.append(leaf, withChecksum(nodeNameOf(pathOfNode(leaf)), summary.encode()));
}

/** Nothing if it is missing or damaged. */
export async function readLeaf(state: Store, path: string): Promise<Summary | undefined> {
  const name = nodeNameOf(path);
  const blob = await state.read(name);
  if (!blob) return undefined;
  const bytes = verified(name, blob.bytes);
  return bytes ? Summary.decode(bytes) : leafOfVersion1(blob.bytes);
}

/** It has no checksum, and starts with one of two bytes. */
function leafOfVersion1(bytes: Uint8Array): Summary | undefined {
  try {
    return bytes[0] === 0 || bytes[0] === 2 ? Summary.decode(bytes) : undefined;
  } catch {
    return undefined;
  }
}

export function encodeNode(path: string, label: NodeLabel, summary: Summary): Buffer {
  return withChecksum(nodeNameOf(path), Buffer.from(`${JSON.stringify(label)}\n`), summary.encode());
}

/** Nothing if it is missing or damaged. */
export async function readNode(state: Store, path: string): Promise<(NodeLabel & { decode(): Summary }) | undefined> {
  const bytes = await readVerified(state, nodeNameOf(path));
  if (!bytes) return undefined;
  const labelEnd = bytes.indexOf("\n");
  const label = JSON.parse(bytes.toString("utf8", 0, labelEnd)) as NodeLabel;
  return { ...label, decode: () => Summary.decode(bytes.subarray(labelEnd + 1)) };
}
