// What people and servers do to their logs.
import { gzipSync } from "node:zlib";

const NAMES = ["u_ex.log", "web#2/a b%20.log", "../..\\日志.log", "x".repeat(1024), "PT1H.json", "old.log.gz"];
const DAYS = ["2026-02-28", "2026-03-01"];
const FIELDS = "#Fields: date time cs-uri-stem sc-status time-taken\n";

export class User {
  /** The uncompressed text of each source that exists. */
  texts = new Map();

  constructor(random) {
    this.random = random;
    this.names = [random.pick(NAMES), random.pick(NAMES)];
  }

  /** A source's next contents: `bytes`, or none if it is deleted. */
  nextChange() {
    const { random } = this;
    const name = random.pick(this.names);
    const text = this.texts.get(name);
    const at = random.below(text?.length ?? 0);
    const edits = {
      replace: () => this.#lines(name, true),
      grow: () => text + this.#lines(name),
      "grow, cut in mid-line": () => (text + this.#lines(name)).slice(0, -1 - random.below(20)),
      append: () => text + this.#lines(name),
      correct: () => text.slice(0, at) + text.slice(at).replace(/200|true/, random.pick(["500", "false", "20"])),
      shorten: () => text.slice(0, at),
      empty: () => "",
      "not a log": () => "%PDF-1.7",
      delete: () => undefined,
    };
    const kind = text ? random.pick([...Object.keys(edits), "grow", "correct"]) : "replace";
    const next = edits[kind]();
    this.texts.set(name, next);
    const bytes = next === undefined ? undefined : name.endsWith(".gz") ? gzipSync(next) : Buffer.from(next);
    return { name, kind, bytes };
  }

  #lines(name, isNew = false) {
    const { random } = this;
    const day = random.pick(DAYS);
    const line = () => {
      const [date, clock] = [
        random.chance(0.9) ? day : random.pick(DAYS),
        `1${random.below(2)}:0${random.below(3)}:00`,
      ];
      const [path, isError, ms] = [`/p/${random.below(4)}`, random.chance(0.2), random.below(900)];
      if (random.chance(0.05)) return "not a row\n";
      if (!name.endsWith(".json")) return `${date} ${clock} ${path} ${isError ? 500 : 200} ${ms}\n`;
      const record = {
        time: `${date}T${clock}Z`,
        Type: "AppRequests",
        Name: path,
        Success: !isError,
        DurationMs: ms / 7,
      };
      return `${JSON.stringify(record, null, random.chance(0.3) ? 1 : 0)}\n`;
    };
    const count = 1 + random.below(name.endsWith(".json") ? 5 : 16);
    return (isNew && !name.endsWith(".json") ? FIELDS : "") + Array.from({ length: count }, line).join("");
  }
}
