// Implements the setting `scrub`, which removes secrets and cookies from everything that is written. Parsed rows, error
// lines and rejected (unparsable) lines all pass through `Scrubber` before they reach any result file.
//
// A "batch" holds parsed rows of one table, stored by column. A "block" is about 512 KB of whole lines. The "extracts"
// are the result files that quote error lines and rejected lines.
import { type Batch, withText } from "../batch.js";
import { maskAmongWords } from "../masking.js";
import { isJson, type JsonVisitor, mapText, type Privacy, publishableJson } from "../privacy.js";
import type { ColumnName } from "../tables.js";
import { KnownCookies } from "./cookies.js";
import { scrubJson, withScrubbedKeys } from "./json.js";
import { scrubErrorLine, scrubRejectedLine } from "./lines.js";
import { namesCredential } from "./names.js";
import { REDACTED, withoutSecrets } from "./secrets.js";

/** Receives the error lines and rejected lines for the extracts. */
export interface LineSink {
  addError(text: Uint8Array | string, directives: string): void;
  addRejected(line: number | null, reason: string, text: string): void;
}

/**
 * The columns that are not scrubbed. Most name the user's own sites, servers and releases. `clientIp` must stay whole
 * here, to look up countries and count visitors; privacy.ts masks it before it is written to a table.
 */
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

/** Consecutive rejected lines that belong to one record, such as indented JSON. Most records have one line. */
interface RejectedRecord {
  readonly firstLine: number | null;
  readonly reason: string;
  readonly lines: string[];
  readonly fieldNames: readonly string[];
}

export class Scrubber implements LineSink {
  readonly #privacy: Privacy;
  /**
   * Error lines are held, like rejected ones, until `endBlock`. By then the block's parsed rows have supplied the
   * cookie values that must be removed from the lines' text.
   */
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

  /** Returns the batch with its text scrubbed and without its cookie column. */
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

  /**
   * Holds a rejected line until `endBlock`. An indented line that directly follows one rejected for the same reason is
   * joined to it, so that a secret is found even if its name is on the line before.
   * @param fieldNames The names of the log's fields, if they are known.
   */
  addRejected(number: number | null, reason: string, text: string, fieldNames: readonly string[] = []): void {
    const last = this.#rejected.at(-1);
    const isNextLine = typeof last?.firstLine === "number" && number === last.firstLine + last.lines.length;
    const isIndented = /^\s/.test(text) && !text.includes("\n") && !last?.lines[0]!.includes("\n");
    if (isNextLine && isIndented && reason === last.reason) last.lines.push(text);
    else this.#rejected.push({ firstLine: number, reason, lines: [text], fieldNames });
  }

  /** Returns the scrubbed reason for the first rejected line, or undefined if no line was rejected. */
  firstReason(): string | undefined {
    const [waiting] = this.#rejected;
    return this.#firstReason ?? (waiting && this.#scrubRejected(waiting).reason);
  }

  /** Scrubs any text that is not a whole line of a log, such as a message or a warning. */
  scrubText(text: string): string {
    return this.#mask(withoutSecrets(text));
  }

  /** Scrubs the held lines and passes them to the sink. Then clears the cookies and addresses noted for this block. */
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

  /** Notes the cookies, credentials and addresses in a batch, so that they can be recognised in the lines' text. */
  #learnFrom(batch: Batch): void {
    const forEach = (column: ColumnName, take: (value: string) => unknown): void => {
      const values = batch.text(column);
      for (let row = 0, value; values && row < batch.length; row++) if ((value = values.at(row))) take(value);
    };
    const cookie = (text: string): void => this.#cookies.add(text);
    forEach("cookie", cookie);
    // A credential that is logged as a field of its own has no name before it in the line's text, so a search by name
    // would miss it. Remember its value like a cookie, so that it is removed by value.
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

  /** Scrubs JSON text. If `cookies` is given, its `removeFrom` is applied to each string value too. */
  #scrubJson(json: string, cookies?: KnownCookies): string {
    return scrubJson(publishableJson(json, this.#privacy), (text, key) => {
      if (key === undefined) return this.#scrubKey(text);
      const scrubbed = cookies ? cookies.removeFrom(withoutSecrets(text)) : withoutSecrets(text);
      return VERSION_KEY.test(key) ? scrubbed : this.#mask(scrubbed);
    });
  }

  /** Scrubs a JSON key. A plain word, as nearly every key is, cannot hold a secret and is not searched. */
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
    // A reason may quote the whole line, which is replaced by the scrubbed line. It may also quote the start of one
    // value, with no name before it, so a search would not recognise it as a secret. Such a value is kept only if it is
    // still present in the scrubbed line.
    const quoting = logged.length < SHORTEST_QUOTED_LINE ? reason : reason.split(logged).join(text);
    const checked = quoting.replace(QUOTED_VALUE, (quoted, value: string) => {
      const start = value.replace(/…$/, "");
      return text.includes(start) || JSON.stringify(text).includes(start) ? quoted : `"${REDACTED}"`;
    });
    return { reason: this.#mask(this.#cookies.removeFrom(withoutSecrets(checked), true)), text };
  }

  /** Masks IP addresses if that setting is on. An address that this block shows only as a server's stays whole. */
  #mask(text: string): string {
    if (!this.#privacy.maskClientAddresses) return text;
    return maskAmongWords(text, (address) => this.#servers.has(address) && !this.#clients.has(address));
  }
}

const NO_COOKIES = new KnownCookies();

/** The value in a reason such as `"abc" is not a valid sc-status`. */
const QUOTED_VALUE = /(?<=^|: )"((?:[^"\\]|\\.){1,300})"(?= is not )/;
/** The minimum length of a line that is replaced inside a reason. A shorter one could match the reason's own words. */
const SHORTEST_QUOTED_LINE = 12;

const isJsonLine = (line: string): boolean => /^\s*[[{]/.test(line) && isJson(line);

/** Returns a memoised version of `change`, which saves work because most values of a column repeat. */
function remembering<Value>(change: (value: Value) => Value): (value: Value) => Value {
  const known = new Map<Value, Value>();
  return (value) => known.get(value) ?? known.set(value, change(value)).get(value)!;
}
