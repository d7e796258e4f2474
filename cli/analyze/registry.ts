// Remembers which local file each source name stands for, from one `logsluice analyze` to the next. A source name is
// the name under which the results list a log file, and is usually its path relative to a command-line argument.
import type { Settings } from "../../shared/base/settings.js";
import type { Store } from "../../shared/store/store.js";
import { foldName, freeName, type LogFile } from "../files/names.js";
import { readLocalRecord, writeLocalRecord } from "./local-records.js";
import { describeHead, type KnownFile, MissingFiles, readHead } from "./moved-files.js";

const RECORD = "local/files.json";

/** The files that have been read into one results folder. Names are compared without regard to case. */
export class Registry {
  private constructor(
    private readonly state: Store,
    private readonly byName: Map<string, KnownFile>,
  ) {}

  /** Reads the registry from a results folder's state. The registry of a new folder is empty. */
  static async read(state: Store): Promise<Registry> {
    const entries = (await readLocalRecord<KnownFile[]>(state, RECORD)) ?? [];
    return new Registry(state, new Map(entries.map((entry) => [foldName(entry.name), entry])));
  }

  entries(): Iterable<KnownFile> {
    return this.byName.values();
  }

  /** Returns the path that a source was last read from, or undefined if the name is unknown or came from a pipe. */
  pathOf(name: string): string | undefined {
    return this.byName.get(foldName(name))?.path;
  }

  /** Returns the source name of the file with this real path, or undefined if the file is unknown. */
  nameOf(path: string): string | undefined {
    return [...this.byName.values()].find((entry) => entry.path === path)?.name;
  }

  /**
   * Gives each file the name that it had before, or else one that no other file has had, and saves the registry. Input
   * from a pipe keeps its name, and is not registered.
   */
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
