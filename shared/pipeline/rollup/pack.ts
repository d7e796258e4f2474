// The children of one node in one blob, so that merging them again takes one call and not one for each. A cache.
import type { Store } from "../../store/store.js";
import { readParts, writeParts } from "../state/checked-blobs.js";

const MAX_BYTES = 8 << 20;
/** A child may take this many times an equal share while there is room, so that calls grow gradually with size. */
const MAX_SHARES = 2;
const ELSEWHERE = new Uint8Array();

export class Pack {
  /** By fingerprint. A child that is too large has no bytes here, and a blob of its own. */
  readonly #added = new Map<string, Uint8Array>();
  #room: number;

  private constructor(
    private readonly state: Store,
    private readonly name: string,
    private readonly fingerprints: readonly string[],
    private readonly stored: ReadonlyMap<string, Uint8Array>,
  ) {
    this.#room = fingerprints.reduce((room, it) => room - (stored.get(it)?.length ?? 0), MAX_BYTES);
  }

  /** @param fingerprints Those of the node's present children. */
  static async open(state: Store, name: string, fingerprints: readonly string[]): Promise<Pack> {
    const parts = await readParts<{ fingerprint: string }>(state, name);
    return new Pack(state, name, fingerprints, new Map(parts.map(({ fingerprint, bytes }) => [fingerprint, bytes])));
  }

  /** Whether the child has been merged before, be it here or in a blob of its own. */
  knows(fingerprint: string): boolean {
    return this.stored.has(fingerprint);
  }

  get(fingerprint: string): Uint8Array | undefined {
    const bytes = this.stored.get(fingerprint);
    return bytes?.length ? bytes : undefined;
  }

  /** For a child that `get` lacks. Returns false if it is too large to be kept here. */
  add(fingerprint: string, bytes: Uint8Array): boolean {
    const fits = bytes.length <= Math.min(this.#room, (MAX_SHARES * MAX_BYTES) / this.fingerprints.length);
    if (fits) this.#room -= bytes.length;
    if (fits || !this.knows(fingerprint)) this.#added.set(fingerprint, fits ? bytes : ELSEWHERE);
    return fits;
  }

  /** Stores the pack if it has gained a child, or lost one: the summary of a forgotten log must not stay in it. */
  async save(): Promise<void> {
    const hasFormerChild = [...this.stored.keys()].some((fingerprint) => !this.fingerprints.includes(fingerprint));
    if (this.#added.size === 0 && !hasFormerChild) return;
    const parts = this.fingerprints.flatMap((fingerprint) => {
      const bytes = this.#added.get(fingerprint) ?? this.stored.get(fingerprint);
      return bytes ? { fingerprint, bytes } : [];
    });
    await writeParts(this.state, this.name, parts);
  }
}
