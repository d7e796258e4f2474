// Extracts the visitors from a day's web requests, for `TableSummarizer`. A visitor is a distinct pair of a client's
// unmasked IP address and a browser's User-Agent header. Only a 32-bit hash of the pair is passed on to visitors.ts.
//
// "Scratch memory" holds temporary arrays, which are freed when the enclosing `withScratch` returns.
import { dirtyScratch, inScratch, outOfScratch, withScratch } from "../../rows/scratch.js";
import type { CodedColumn } from "../columns/coded-column.js";
import type { TableColumns } from "../columns/table-columns.js";
import { tableFor } from "../ids.js";
import type { Rows } from "../rows.js";
import type { Summary } from "../summary.js";
import { visitorLoops as loops, Visitors } from "./visitors.js";

/** Hashes the address and the user agent of each request that a browser made. */
export class VisitorFinder {
  readonly #addresses: HashedColumn;
  readonly #agents: HashedColumn;
  readonly #kinds: CodedColumn;

  constructor(columns: TableColumns) {
    this.#addresses = new HashedColumn(columns.get("clientIp"));
    this.#agents = new HashedColumn(columns.get("userAgent"));
    this.#kinds = columns.get("agentKind");
  }

  /**
   * Adds the rows' visitors to a summary. If no row has both an address and a user agent, its visitors stay unknown.
   */
  addTo(summary: Summary, rows: Rows): void {
    withScratch(() => {
      const [addresses, agents] = [this.#addresses.idsAndHashes(rows), this.#agents.idsAndHashes(rows)];
      const kinds = this.#kinds.idOfEach(rows);
      const hashes = dirtyScratch(Int32Array, rows.length);
      const browser = this.#kinds.texts.idOfText("browser");
      const count = loops.hashVisitors(hashes, rows.length, ...addresses, ...agents, kinds, browser);
      if (count >= 0) (summary.visitors ??= new Visitors()).add(hashes.subarray(0, count));
    });
  }
}

/** A dictionary-encoded column, with a cached hash of each of its distinct values. */
class HashedColumn {
  #hashes: Int32Array = new Int32Array(0);

  constructor(private readonly column: CodedColumn) {}

  /** Returns the id of each row's value, and a table with the hash for each id. */
  idsAndHashes(rows: Rows): [ids: Int32Array, hashOfId: Int32Array] {
    const { size, entries, offsets } = this.column.texts;
    if (this.#hashes.length < size) {
      this.#hashes = withScratch(() => {
        const hashes = dirtyScratch(Int32Array, size);
        loops.hashEntries(hashes, size, inScratch<Uint8Array>(entries.contents()), inScratch(offsets));
        return outOfScratch(hashes);
      });
    }
    return [this.column.idOfEach(rows), tableFor(rows.length, this.#hashes)];
  }
}
