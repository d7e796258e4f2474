import { dirtyScratch, inScratch, kept, withScratch } from "../../rows/scratch.js";
import type { CodedColumn } from "../columns/coded-column.js";
import type { TableColumns } from "../columns/table-columns.js";
import { tableFor } from "../ids.js";
import type { Rows } from "../rows.js";
import type { Summary } from "../summary.js";
import { visitorLoops as loops, Visitors } from "./visitors.js";

/** Finds the visitors in web requests: the whole address and the agent of each request by a browser. */
export class VisitorFinder {
  readonly #addresses: HashedColumn;
  readonly #agents: HashedColumn;
  readonly #kinds: CodedColumn;

  constructor(columns: TableColumns) {
    this.#addresses = new HashedColumn(columns.get("clientIp"));
    this.#agents = new HashedColumn(columns.get("userAgent"));
    this.#kinds = columns.get("agentKind");
  }

  /** The summary gets a count only if some row has both an address and an agent. */
  addTo(summary: Summary, rows: Rows): void {
    withScratch(() => {
      const [addresses, agents] = [this.#addresses.of(rows), this.#agents.of(rows)];
      const kinds = this.#kinds.idOfEach(rows);
      const hashes = dirtyScratch(Int32Array, rows.length);
      const browser = this.#kinds.texts.idOfText("browser");
      const count = loops.hashVisitors(hashes, rows.length, ...addresses, ...agents, kinds, browser);
      if (count >= 0) (summary.visitors ??= new Visitors()).add(hashes.subarray(0, count));
    });
  }
}

class HashedColumn {
  #hashes: Int32Array = new Int32Array(0);

  constructor(private readonly column: CodedColumn) {}

  of(rows: Rows): [ids: Int32Array, hashOfId: Int32Array] {
    const { size, entries, offsets } = this.column.texts;
    if (this.#hashes.length < size) {
      this.#hashes = withScratch(() => {
        const hashes = dirtyScratch(Int32Array, size);
        loops.hashEntries(hashes, size, inScratch<Uint8Array>(entries.contents()), inScratch(offsets));
        return kept(hashes);
      });
    }
    return [this.column.idOfEach(rows), tableFor(rows.length, this.#hashes)];
  }
}
