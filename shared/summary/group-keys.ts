// Finds each row's group from the ids of its values. A key is spelled out only for the first row that has it.
import { viewOf } from "../base/bytes.js";
import { Dictionary, dictionaryLoops as loops } from "../rows/dictionary.js";
import { dirtyScratch, inScratch, scratch, withScratch } from "../rows/scratch.js";
import { type Breakdown, keyOf } from "./breakdown.js";
import type { CodedColumn } from "./columns/coded-column.js";
import { copyOf, groupsOf, type IdColumn, isWorthCopying, translate } from "./ids.js";
import type { Rows } from "./rows.js";

export interface KeyedGroups extends IdColumn {
  /** For each group, the id of its key. */
  readonly targets: Int32Array;
}

/** One dimension's value in each group. */
interface GroupValues {
  readonly texts: Dictionary;
  readonly ids: Int32Array;
}

/** The groups are in scratch memory, and their keys are added to `keys`. There must be rows. */
export function groupRows(
  rows: Rows,
  breakdown: Breakdown,
  dimensions: readonly CodedColumn[],
  keys: Dictionary,
): KeyedGroups {
  const columns = dimensions.map((dimension) => ({ ids: dimension.idsOf(rows), texts: dimension.texts }));
  const varying = columns.flatMap(({ ids, texts }) => (typeof ids === "number" ? [] : { ids, size: texts.size }));
  const { ids, size, firstRows } = groupsOf(varying, rows.length);
  const targets = withScratch(() => {
    const values = columns.map(({ ids, texts }) => ({
      texts,
      ids: typeof ids === "number" ? dirtyScratch(Int32Array, size).fill(ids) : translate(copyOf(firstRows), ids),
    }));
    const joined = breakdown.hasJsonKeys ? undefined : joinedKeys(values, size);
    if (joined) return keys.idsOfEntries(joined);
    const valuesOf = (group: number): (string | null)[] =>
      values.map(({ texts, ids }) => texts.textOf(ids[group]!) || null);
    return Int32Array.from({ length: size }, (_, group) => keys.idOfText(keyOf(breakdown, valuesOf(group))));
  });
  return { ids, size, targets };
}

/** What `keyOf` gives, without strings. Nothing if a value holds a NUL that it would replace. */
function joinedKeys(values: readonly GroupValues[], count: number): Dictionary | undefined {
  const [offsets, next] = [scratch(Int32Array, count + 1), dirtyScratch(Int32Array, count)];
  const sources = values.map(({ texts, ids }) => {
    const [entries, offsets] = [texts.entries.contents(), texts.offsets];
    return isWorthCopying(texts.size, count)
      ? { ids, entries: inScratch<Uint8Array>(entries), offsets: inScratch(offsets) }
      : { ids, entries, offsets };
  });
  for (const source of sources) loops.addLengths(offsets, count, source.ids, source.offsets);
  loops.layOutEntries(offsets, next, count);
  const joined = scratch(Uint8Array, offsets[count]!);
  const nuls = sources.map((source) =>
    loops.joinValues(viewOf(joined), offsets, next, count, source.ids, viewOf(source.entries), source.offsets),
  );
  return nuls.slice(1).some(Boolean) ? undefined : new Dictionary().load(joined, offsets);
}
