// Searches stored blobs for text, however it is packed.
import { gunzipSync, inflateRawSync } from "node:zlib";
import { collect } from "../../shared/base/collections.js";
import { readParts, verifyChecksum } from "../../shared/pipeline/state/checked-blobs.js";

/** The bytes as text, and all that can be inflated or decoded from Base64 in them. */
function textsIn(bytes, depth = 0) {
  const text = Buffer.from(bytes).toString("latin1");
  if (depth === 3) return [text];
  const inner = (text.match(/[A-Za-z0-9+/]{80,}/g) ?? []).map((run) => Buffer.from(run, "base64"));
  for (const unpack of [inflateRawSync, gunzipSync]) {
    try {
      inner.push(unpack(bytes));
    } catch {
      // It is not packed in that way.
    }
  }
  return [text, ...inner.flatMap((part) => textsIn(part, depth + 1))];
}

/** The names of the blobs in `state` and `results` that hold any of the words. It does not look inside Parquet. */
export async function blobsHolding({ state, results }, words) {
  const found = [];
  for (const store of [state, results]) {
    for (const { name } of await collect(store.list(""))) {
      const { bytes } = await store.read(name);
      // A blob without parts has no list for a label.
      const parts = await readParts(store, name).catch(() => []);
      const pieces = [verifyChecksum(name, bytes) ?? bytes, ...parts.map((part) => part.bytes)];
      const texts = [name, ...pieces.flatMap((piece) => textsIn(piece))];
      if (words.some((word) => texts.some((text) => text.includes(word)))) found.push(name);
    }
  }
  return found.sort();
}
