// What servers, logrotate and people do to logs. Every row is later than the one before.
import { gzipSync } from "node:zlib";

const FIELDS = "#Fields: date time cs-uri-stem sc-status time-taken\n";

const SAVED_AS = {
  gz: (text) => gzipSync(text),
  crlf: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  utf16: (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
};

export const bytesOf = (name, text) => (SAVED_AS[name.split(".").at(-1)] ?? Buffer.from)(text);

export class Servers {
  /** The text of each file that exists. */
  files = new Map();
  /** For each file that a server writes to, the rest of the line that it is in the middle of. */
  live = new Map();
  #minute = 0;
  #names = 0;

  constructor(random) {
    this.random = random;
  }

  /** @returns The files that change, in order, each with its new text or with none. */
  changesFor(kind) {
    const { random, files, live } = this;
    const name = random.pick([...files.keys()]);
    const liveName = random.pick([...live.keys()]);
    const text = files.get(name);
    const rotations = () => [
      ...(files.has(`${liveName}.1`) ? [[`${liveName}.2.gz`, files.get(`${liveName}.1`)]] : []),
      [`${liveName}.1`, files.get(liveName)],
    ];
    const actions = {
      start: () => [this.#start(this.#freshName())],
      grow: () => [this.#grow(liveName, files.get(liveName) + live.get(liveName))],
      copy: () => [[this.#freshName(), text]],
      "re-encode": () => [[this.#freshName(random.pick(["crlf", "utf16"])), text]],
      rename: () => [[this.#freshName(), text], [name]],
      compress: () => [[this.#freshName("gz"), text], [name]],
      delete: () => [[name]],
      rotate: () => [...rotations(), this.#start(liveName)],
      copytruncate: () => [...rotations(), [liveName, ""], this.#start(liveName)],
      fork: () => [this.#grow(this.#freshName(), files.get(liveName) + live.get(liveName))],
    };
    const changes = (liveName && text ? actions[kind] : actions.start)();
    for (const [changed, next] of changes) if (next === undefined) live.delete(changed);
    return changes;
  }

  /** Another status in one row, or the first rows taken out. */
  corrected(name) {
    const { random } = this;
    const rows = this.files
      .get(name)
      .split(/(?<=\n)/)
      .slice(1);
    const wholeRows = rows.filter((row) => row.endsWith("\n")).length;
    const at = random.below(wholeRows);
    if (at > 0 && random.chance(0.4)) return FIELDS + rows.slice(at).join("");
    return FIELDS + rows.with(at, rows[at].replace(/ \d{3} /, ` ${300 + this.#names++} `)).join("");
  }

  #freshName(ending = "log") {
    return `${this.random.pick(["a", "m", "z"])}${this.#names++}.${ending}`;
  }

  #start(name) {
    return this.#grow(name, FIELDS);
  }

  #grow(name, text) {
    const { random } = this;
    const rows = Array.from({ length: 1 + random.below(8) }, () => this.#row()).join("");
    // Twins that part inside a line that is cut off can be told apart only while both exist.
    const cut = rows.split("\n").length > 3 && random.chance(0.2) ? 1 + random.below(12) : 0;
    this.live.set(name, rows.slice(rows.length - cut));
    return [name, text + rows.slice(0, rows.length - cut)];
  }

  #row() {
    const time = new Date(Date.UTC(2026, 1, 28, 23, 30 + this.#minute++)).toISOString();
    const row = `${time.slice(0, 10)} ${time.slice(11, 19)} /${this.#minute} ${this.random.pick([200, 500])} 123\n`;
    return this.random.chance(0.1) ? row + row : row;
  }
}
