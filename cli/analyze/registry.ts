// Which file each source name stands for, from one run to the next.
import type { Settings } from "../../shared/base/settings.js";
import type { Store } from "../../shared/store/store.js";
import { foldName, freeName, type LogFile } from "../files/names.js";
import { readLocalRecord, writeLocalRecord } from "./local-records.js";
import { describeHead, MissingFiles, readHead } from "./moved-files.js";

const RECORD = "local/files.json";

export interface Entry {
  readonly name: string;
  readonly path: string;
  /** The file's first bytes when it was last seen with `--identity name`. */
  readonly head: { readonly length: number; readonly hash: string };
}

export class Registry {
  private constructor(
    private readonly state: Store,
    private readonly byName: Map<string, Entry>,
  ) {}

  static async read(state: Store): Promise<Registry> {
    const entries = (await readLocalRecord<Entry[]>(state, RECORD)) ?? [];
    return new Registry(state, new Map(entries.map((entry) => [foldName(entry.name), entry])));
  }

  entries(): Iterable<Entry> {
    return this.byName.values();
  }

  pathOf(name: string): string | undefined {
    return this.byName.get(foldName(name))?.path;
  }

  nameOf(path: string): string | undefined {
    return [...this.byName.values()].find((entry) => entry.path === path)?.name;
  }

  /** Gives each file the name that it has had before, or else one that no file has had. */
  async register(files: readonly LogFile[], identity: Settings["identity"]): Promise<LogFile[]> {
    const byPath = new Map([...this.byName.values()].map((entry) => [entry.path, entry]));
    const paths = new Set(files.map(({ path }) => path));
    const missing = new MissingFiles([...byPath.values()].filter(({ path }) => !paths.has(path)));

    const named = files.map((file) => {
      if (file.isSpooled) return file;
      const head = identity === "name" ? readHead(file.path) : undefined;
      const earlier = byPath.get(file.path) ?? missing.takeMatch(file.path, head);
      const name = earlier?.name ?? freeName(file, (folded) => !this.byName.has(folded));
      const seen = head ? describeHead(head) : earlier?.head;
      this.byName.set(foldName(name), { name, path: file.path, head: seen ?? { length: 0, hash: "" } });
      return { ...file, name };
    });
    await writeLocalRecord(this.state, RECORD, [...this.byName.values()]);
    return named;
  }
}
