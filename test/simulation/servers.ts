// What servers, logrotate and people do to logs. Each new row has a URI of its own, and is a minute later than the one
// before unless a change says otherwise.
import { rowsOf, timeOf } from "./log-text.js";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const START = Date.UTC(2026, 1, 28, 23, 30);
const ARCHIVE = "logs.zip";

export const FIELDS = "#Fields: date time cs-uri-stem sc-status time-taken\n";
export const LOCAL_FIELDS = "#Fields: date-local time-local cs-uri-stem sc-status time-taken\n";
/** First lines that are the same in every file, and have something in them that looks like a time. */
export const TITLES = ["Export of account 123456789\n", "Nightly export at 06:00\n"];

const isRow = (line) => /^\d/.test(line);
const linesOf = (text) => text.split(/(?<=\n)/);
const wholeRowsOf = (text) => linesOf(text).filter((line) => isRow(line) && line.endsWith("\n"));
const headingOf = (text) => text.slice(0, text.search(/^\d/m));

export class Servers {
  /** For each file that a server writes to, the rest of the line that it is in the middle of. */
  live = new Map();
  /** The lines before the first row of each new log. */
  heading = FIELDS;
  #minute = 0;
  #names = 0;

  /** @param files The contents of each file that exists, which the caller keeps up to date. */
  constructor(random, files) {
    Object.assign(this, { random, files });
  }

  /**
   * Returns the files that change, in order, each with its new contents or with none. If there is no file yet to make
   * that kind of change to, the kind is "start" instead.
   */
  propose(kind) {
    const { random, files, live } = this;
    const name = random.pick(this.plainNames());
    const liveName = random.pick([...live.keys()]);
    const actions = { ...this.#moves(name), ...this.#writes(liveName), ...this.#edits(name), ...this.#archiving(name) };
    if (!liveName || !files.get(name)) kind = "start";
    const changes = actions[kind]();
    for (const [changed, next] of changes) if (next === undefined) live.delete(changed);
    return { kind, changes };
  }

  plainNames() {
    return [...this.files.keys()].filter((name) => name !== ARCHIVE);
  }

  /** Returns the change that adds rows to a file that a server writes to. */
  append(name) {
    return this.#grow(name, this.files.get(name) + this.live.get(name));
  }

  /** Changes that give a text another name or encoding. */
  #moves(name) {
    const text = this.files.get(name);
    return {
      copy: () => [[this.#freshName(), text]],
      "re-encode": () => [[this.#freshName(this.random.pick(["crlf", "utf16"])), text]],
      rename: () => [[this.#freshName(), text], [name]],
      compress: () => [[this.#freshName("gz"), text], [name]],
      delete: () => [[name]],
    };
  }

  /** Changes that bring new rows. */
  #writes(name) {
    const { random, files, live } = this;
    const text = files.get(name);
    const rotations = () => [
      ...(files.has(`${name}.1`) ? [[`${name}.2.gz`, files.get(`${name}.1`)]] : []),
      [`${name}.1`, text],
    ];
    // In half of the untidy rotations, only the live file is supplied, so that no other name has the old log.
    const rotateTo = (rows) => [...(random.chance(0.5) ? rotations() : []), this.#replace(name, this.heading, rows)];
    return {
      start: () => [this.#grow(this.#freshName(), this.heading)],
      grow: () => [this.append(name)],
      fork: () => [this.#grow(this.#freshName(), text + live.get(name))],
      rotate: () => [...rotations(), this.#grow(name, this.heading)],
      copytruncate: () => [...rotations(), [name, ""], this.#grow(name, this.heading)],
      "long requests": () => {
        const count = random.pick([1, 1, 2, 2, 8]);
        const startedAt = () =>
          random.chance(0.5) ? timeOf(random.pick(rowsOf(text))) : this.#now() - random.between(1, 3) * HOUR;
        const late = Array.from({ length: count }, () => this.#row(startedAt()));
        const rows = this.#rows(9 * count + random.below(3));
        for (const row of late) rows.splice(random.below(4), 0, row);
        return rotateTo(rows);
      },
      "wrong clock": () => rotateTo(this.#rows(20).toSpliced(random.below(21), 0, this.#row(this.#now() + 20 * HOUR))),
      "earlier day": () => rotateTo(this.#rows(1 + random.below(8), -48 * HOUR)),
      "overlapping export": () => {
        const shared = wholeRowsOf(text).slice(1).slice(-random.between(1, 2));
        return rotateTo([...shared, ...this.#rows(Math.max(1, 9 * shared.length + random.below(2)))]);
      },
    };
  }

  /** Changes that put other contents for the same hours under a name. */
  #edits(name) {
    const { random, files, live } = this;
    const text = files.get(name);
    const someRows = (choose) => [this.#replace(name, headingOf(text), choose(wholeRowsOf(text)))];
    return {
      correct: () => [[name, this.#corrected(text)]],
      truncate: () => someRows((rows) => rows.slice(0, 1 + random.below(rows.length - 1))),
      filter: () => someRows((rows) => rows.filter((_, index) => index % 2 === (rows.length - 1) % 2)),
      "another server": () => someRows((rows) => rows.slice(0, 8).map((row) => this.#row(timeOf(row)))),
      "interrupted copy": () => {
        const rows = wholeRowsOf(text);
        if (rows.length < 2) return [];
        const at = random.between(1, rows.length - 1);
        const length = (headingOf(text) + rows.slice(0, at).join("")).length + random.between(1, rows[at].length - 1);
        if (live.has(name)) live.set(name, text.slice(length) + live.get(name));
        return [[name, text.slice(0, length)]];
      },
    };
  }

  /** Changes to the members of the archive. A name that has left it is never used again. */
  #archiving(plainName) {
    const { random, files } = this;
    const newLog = () => this.heading + this.#rows(1 + random.below(4)).join("");
    const change = (edit) => () => {
      const members = files.get(ARCHIVE);
      if (!members) return [[ARCHIVE, { [this.#freshName()]: newLog(), [this.#freshName()]: newLog() }]];
      const member = random.pick(Object.keys(members));
      const { [member]: text, ...others } = members;
      return [[ARCHIVE, { ...others, ...edit({ member, text, isOnlyOne: Object.keys(others).length === 0 }) }]];
    };
    const added = (text) => ({ [this.#freshName()]: text });
    const sameHoursAs = (text) =>
      this.heading +
      wholeRowsOf(text)
        .map((row) => this.#row(timeOf(row)))
        .join("");
    return {
      "member comes": change(({ member, text }) => ({ [member]: text, ...added(newLog()) })),
      "member of the same hours": change(({ member, text }) => ({ [member]: text, ...added(sameHoursAs(text)) })),
      "member is a copy": change(({ member, text }) => ({ [member]: text, ...added(files.get(plainName)) })),
      "member goes": change(({ isOnlyOne }) => (isOnlyOne ? added(newLog()) : {})),
      "member gives way": change(() => added(newLog())),
      "member rotates": change(({ member }) => ({ [member]: newLog() })),
      "member grows": change(({ member, text }) => ({ [member]: text.endsWith("\n") ? text + this.#row() : text })),
      "member is renamed": change(({ text }) => added(text)),
      "member is corrected": change(({ member, text }) => ({
        [random.chance(0.5) ? member : this.#freshName()]: this.#corrected(text),
      })),
    };
  }

  /** Returns the text with another status in one row, or with the first rows taken out. */
  #corrected(text) {
    const { random } = this;
    const rows = linesOf(text).filter(isRow);
    const at = random.below(wholeRowsOf(text).length);
    if (at > 0 && random.chance(0.4)) return headingOf(text) + rows.slice(at).join("");
    return headingOf(text) + rows.with(at, rows[at].replace(/ \d{3} /, ` ${300 + this.#names++} `)).join("");
  }

  #freshName(ending = "log") {
    return `${this.random.pick(["a", "m", "z"])}${this.#names++}.${ending}`;
  }

  #replace(name, heading, rows) {
    if (this.live.has(name)) this.live.set(name, "");
    return [name, heading + rows.join("")];
  }

  #grow(name, text) {
    const { random } = this;
    const sometimesTwice = (row) => (random.chance(0.1) ? row + row : row);
    const rows = this.#rows(1 + random.below(8))
      .map(sometimesTwice)
      .join("");
    // Twins that part inside a line that is cut off can be told apart only while both exist.
    const cut = rows.split("\n").length > 3 && random.chance(0.2) ? 1 + random.below(12) : 0;
    this.live.set(name, rows.slice(rows.length - cut));
    return [name, text + rows.slice(0, rows.length - cut)];
  }

  #now() {
    return START + this.#minute * MINUTE;
  }

  #rows(count, offset = 0) {
    return Array.from({ length: count }, () => this.#row(this.#now() + offset));
  }

  #row(time = this.#now()) {
    const written = new Date(time).toISOString().slice(0, 19).replace("T", " ");
    return `${written} /u${++this.#minute}z ${this.random.pick([200, 500])} 123\n`;
  }
}
