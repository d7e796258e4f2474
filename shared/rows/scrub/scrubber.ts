// The setting `scrub`. It stands between the readers and every output, so no output has to know of it.
import { type Batch, withText } from "../batch.js";
import { maskAmongWords } from "../masking.js";
import { isJson, type JsonVisitor, mapText, type Privacy, publishableJson } from "../privacy.js";
import type { ColumnName } from "../tables.js";
import { KnownCookies } from "./cookies.js";
import { scrubJson, withScrubbedKeys } from "./json.js";
import { scrubErrorLine, scrubRejectedLine } from "./lines.js";
import { namesCredential } from "./names.js";
import { REDACTED, withoutSecrets } from "./secrets.js";

/** Where the lines go that are set aside. */
export interface LineSink {
  addError(text: Uint8Array | string, directives: string): void;
  addRejected(line: number | null, reason: string, text: string): void;
}

/** Names of the user's own things, and the client's address, which countries and visitors need whole. */
const UNTOUCHED = new Set<ColumnName>([
  "clientIp",
  "site",
  "host",
  "serverName",
  "serverIp",
  "roleInstance",
  "appVersion",
]);

const VERSION_KEY = /(?<!con)version|^ver$/i;

/** Rejected lines that follow each other and belong to one record, such as indented JSON. Most are one line. */
interface RejectedRecord {
  readonly firstLine: number | null;
  readonly reason: string;
  readonly lines: string[];
  readonly fieldNames: readonly string[];
}

export class Scrubber implements LineSink {
  readonly #privacy: Privacy;
  /** Lines wait for the end of their block. By then its rows have shown which of their words are cookies. */
  #errors: { line: string; directives: string }[] = [];
  #rejected: RejectedRecord[] = [];
  #firstReason: string | undefined;
  #cookies = new KnownCookies();
  readonly #servers = new Set<string>();
  readonly #clients = new Set<string>();

  constructor(
    { maskClientAddresses }: Privacy,
    private readonly sink: LineSink,
  ) {
    this.#privacy = { keepCookies: false, maskClientAddresses };
  }

  rowsOf(batch: Batch): Batch {
    this.#learnFrom(batch);
    const scrubKey = (key: string): string => this.#scrubKey(key);
    const scrubExample = remembering((example: unknown) => withScrubbedKeys(example, scrubKey));
    const examples = batch.examples?.map(scrubExample);
    const scrubbed = withText(batch, (column) => {
      if (UNTOUCHED.has(column)) return batch.text(column);
      if (column === "cookie") return undefined;
      return mapText(batch.text(column), batch.length, remembering(this.#scrubberOf(column)));
    });
    return { ...scrubbed, examples };
  }

  addError(text: Uint8Array | string, directives: string): void {
    const line = typeof text === "string" ? text : Buffer.from(text).toString();
    this.#errors.push({ line, directives });
  }

  /** @param fieldNames The names of the log's fields, where its reader knows them. */
  addRejected(number: number | null, reason: string, text: string, fieldNames: readonly string[] = []): void {
    const last = this.#rejected.at(-1);
    const isNextLine = typeof last?.firstLine === "number" && number === last.firstLine + last.lines.length;
    const isIndented = /^\s/.test(text) && !text.includes("\n") && !last?.lines[0]!.includes("\n");
    if (isNextLine && isIndented && reason === last.reason) last.lines.push(text);
    else this.#rejected.push({ firstLine: number, reason, lines: [text], fieldNames });
  }

  /** Returns why the first line was rejected, scrubbed as it is in the extract. */
  firstReason(): string | undefined {
    const [waiting] = this.#rejected;
    return this.#firstReason ?? (waiting && this.#scrubRejected(waiting).reason);
  }

  /** Scrubs any text that is not a whole line of a log, such as a message or a warning. */
  scrubText(text: string): string {
    return this.#mask(withoutSecrets(text));
  }

  /** Scrubs the lines that have waited, and hands them on. */
  endBlock(): void {
    for (const { line, directives } of this.#errors) this.sink.addError(this.#scrubError(line, directives), directives);
    for (const record of this.#rejected) {
      const { reason, text } = this.#scrubRejected(record);
      this.#firstReason ??= reason;
      const lines = record.lines.length > 1 ? text.split("\n") : [text];
      lines.forEach((line, index) => this.sink.addRejected(record.firstLine && record.firstLine + index, reason, line));
    }
    this.#errors = [];
    this.#rejected = [];
    this.#cookies = new KnownCookies();
    this.#servers.clear();
    this.#clients.clear();
  }

  #learnFrom(batch: Batch): void {
    const forEach = (column: ColumnName, take: (value: string) => unknown): void => {
      const values = batch.text(column);
      for (let row = 0, value; values && row < batch.length; row++) if ((value = values.at(row))) take(value);
    };
    const cookie = (text: string): void => this.#cookies.add(text);
    forEach("cookie", cookie);
    // In its line, a credential that has a field of its own has no name to be known by.
    const text: JsonVisitor["text"] = (value, key) => {
      if (namesCredential(key)) cookie(value.replace(/^(?:Bearer|Basic) /, ""));
      return value;
    };
    forEach("extra", (json) => publishableJson(json, this.#privacy, { text, cookie }));
    if (!this.#privacy.maskClientAddresses) return;
    forEach("serverIp", (address) => this.#servers.add(address));
    forEach("clientIp", (address) => this.#clients.add(address));
  }

  #scrubberOf(column: ColumnName): (value: string) => string {
    if (column === "record") return (json) => this.#scrubJson(json);
    // `extra` holds the fields that no format knows, so a cookie may be there under any name.
    if (column === "extra") return (json) => this.#scrubJson(json, NO_COOKIES);
    return (text) => this.scrubText(text);
  }

  /** @param cookies If given, strings also lose what it takes for cookies. */
  #scrubJson(json: string, cookies?: KnownCookies): string {
    return scrubJson(publishableJson(json, this.#privacy), (text, key) => {
      if (key === undefined) return this.#scrubKey(text);
      const scrubbed = cookies ? cookies.removeFrom(withoutSecrets(text)) : withoutSecrets(text);
      return VERSION_KEY.test(key) ? scrubbed : this.#mask(scrubbed);
    });
  }

  /** Nearly every key is a plain word, which needs no search. */
  #scrubKey(key: string): string {
    return /^\w*$/.test(key) ? key : this.scrubText(key);
  }

  #scrubError(line: string, directives: string): string {
    if (isJsonLine(line)) return this.#scrubJson(line, this.#cookies);
    return this.#mask(this.#cookies.removeFrom(scrubErrorLine(line, directives)));
  }

  #scrubRejected({ reason, lines, fieldNames }: RejectedRecord): { reason: string; text: string } {
    const logged = lines.join("\n");
    const text =
      lines.length === 1 && isJsonLine(logged)
        ? this.#scrubJson(logged, this.#cookies)
        : this.#mask(this.#cookies.removeFrom(scrubRejectedLine(logged, fieldNames), true));
    // A reason may quote its whole line, or the start of one value. That value has no name there to be known by,
    // so it stays only if it is still in the scrubbed line.
    const quoting = logged.length < SHORTEST_QUOTED_LINE ? reason : reason.split(logged).join(text);
    const checked = quoting.replace(QUOTED_VALUE, (quoted, value: string) => {
      const start = value.replace(/…$/, "");
      return text.includes(start) || JSON.stringify(text).includes(start) ? quoted : `"${REDACTED}"`;
    });
    return { reason: this.#mask(this.#cookies.removeFrom(withoutSecrets(checked), true)), text };
  }

  #mask(text: string): string {
    if (!this.#privacy.maskClientAddresses) return text;
    return maskAmongWords(text, (address) => this.#servers.has(address) && !this.#clients.has(address));
  }
}

const NO_COOKIES = new KnownCookies();

/** The value in a reason such as `"abc" is not a valid sc-status`. */
const QUOTED_VALUE = /(?<=^|: )"((?:[^"\\]|\\.){1,300})"(?= is not )/;
/** A shorter line could be among a reason's own words by chance. */
const SHORTEST_QUOTED_LINE = 12;

const isJsonLine = (line: string): boolean => /^\s*[[{]/.test(line) && isJson(line);

/** Most values of a column repeat. */
function remembering<Value>(change: (value: Value) => Value): (value: Value) => Value {
  const known = new Map<Value, Value>();
  return (value) => known.get(value) ?? known.set(value, change(value)).get(value)!;
}
