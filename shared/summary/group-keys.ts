// Assigns rows to the groups of a breakdown (a GROUP BY; see breakdown.ts), for `TableSummarizer`. Rows are compared by
// the integer ids of their values, so the text of a key is built only once for each group.
//
// A "dictionary" numbers distinct texts, and a text's number is its "id".
import { viewOf } from "../base/bytes.js";
import { Dictionary, dictionaryLoops as loops } from "../rows/dictionary.js";
import { dirtyScratch, inScratch, scratch, withScratch } from "../rows/scratch.js";
import { type Breakdown, keyOf } from "./breakdown.js";
import type { CodedColumn } from "./columns/coded-column.js";
import { copyIdsToScratch, groupByIds, type IdColumn, isWorthCopying, translate } from "./ids.js";
import type { Rows } from "./rows.js";

/** The group number of each row (`ids`), and the key of each group. */
export interface KeyedGroups extends IdColumn {
  /** The id of each group's key in the table's dictionary of keys. */
  readonly targets: Int32Array;
}

/** The value that one dimension has in each group, as an id into `texts`. */
interface GroupValues {
  readonly texts: Dictionary;
  readonly ids: Int32Array;
}

/**
 * Groups the rows by the given dimensions, and adds any new keys to `keys`. The returned `ids` are in scratch memory
 * (see rows/scratch.ts). `rows` must not be empty.
 */
export function groupRows(
  rows: Rows,
  breakdown: Breakdown,
  dimensions: readonly CodedColumn[],
  keys: Dictionary,
): KeyedGroups {
  const columns = dimensions.map((dimension) => ({ ids: dimension.idsOf(rows), texts: dimension.texts }));
  // A dimension that is the same in all the rows cannot separate groups.
  const varying = columns.flatMap(({ ids, texts }) => (typeof ids === "number" ? [] : { ids, size: texts.size }));
  const { ids, size, firstRows } = groupByIds(varying, rows.length);
  const targets = withScratch(() => {
    const values = columns.map(({ ids, texts }) => ({
      texts,
      ids:
        typeof ids === "number"
          ? dirtyScratch(Int32Array, size).fill(ids)
          : translate(copyIdsToScratch(firstRows), ids),
    }));
    const joined = breakdown.hasJsonKeys ? undefined : joinKeys(values, size);
    if (joined) return keys.idsOfEntries(joined);
    const valuesOf = (group: number): (string | null)[] =>
      values.map(({ texts, ids }) => texts.textOf(ids[group]!) || null);
    return Int32Array.from({ length: size }, (_, group) => keys.idOfText(keyOf(breakdown, valuesOf(group))));
  });
  return { ids, size, targets };
}

/**
 * Builds the same keys as `keyOf`, by copying bytes instead of creating strings. Returns undefined if a value other
 * than the first contains a NUL, which only `keyOf` knows how to replace.
 */
function joinKeys(values: readonly GroupValues[], count: number): Dictionary | undefined {
  const offsets = scratch(Int32Array, count + 1);
  // `next` holds the position in `joined` at which each key's next value is written.
  const next = dirtyScratch(Int32Array, count);
  const sources = values.map(({ texts, ids }) => {
    const entries = texts.entries.contents();
    const { offsets } = texts;
    return isWorthCopying(texts.size, count)
      ? { ids, entries: inScratch<Uint8Array>(entries), offsets: inScratch(offsets) }
      : { ids, entries, offsets };
  });
  for (const source of sources) loops.addLengths(offsets, count, source.ids, source.offsets);
  loops.layOutEntries(offsets, next, count);
  const joined = scratch(Uint8Array, offsets[count]!);
  const hasNul = sources.map((source) =>
    loops.joinValues(viewOf(joined), offsets, next, count, source.ids, viewOf(source.entries), source.offsets),
  );
  return hasNul.slice(1).some(Boolean) ? undefined : new Dictionary().load(joined, offsets);
}
