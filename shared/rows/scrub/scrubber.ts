// The setting `scrub`. It stands between the readers and every output, so no output has to know of it.
import { type Batch, withText } from "../batch.js";
import { isJson, type JsonVisitor, mapText, maskAmongWords, type Privacy, publishableJson } from "../privacy.js";
import type { ColumnName } from "../tables.js";
import { KnownCookies } from "./cookies.js";
import { namesCredential, REDACTED, withoutSecrets } from "./secrets.js";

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

const VERSION_KEY = /version|^ver$/i;

export class Scrubber implements LineSink {
  readonly #privacy: Privacy;
  /** Lines wait for the end of their block. By then its rows have shown which of their words are cookies. */
  #waiting: (() => void)[] = [];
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
    return withText(batch, (column) => {
      if (UNTOUCHED.has(column)) return batch.text(column);
      if (column === "cookie") return undefined;
      return mapText(batch.text(column), batch.length, remembering(this.#scrubberOf(column)));
    });
  }

  addError(text: Uint8Array | string, directives: string): void {
    const line = typeof text === "string" ? text : Buffer.from(text).toString();
    this.#waiting.push(() => this.sink.addError(this.#line(line, false), directives));
  }

  addRejected(number: number | null, reason: string, text: string): void {
    this.#waiting.push(() => this.sink.addRejected(number, this.reasonOf(reason), this.#line(text, true)));
  }

  /** A reason may quote any value of its line. */
  reasonOf(reason: string): string {
    return this.#text(this.#cookies.removeFrom(reason, true));
  }

  endBlock(): void {
    for (const add of this.#waiting) add();
    this.#waiting = [];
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
    if (column === "record") return (json) => this.#json(json, (text) => this.#text(text));
    // It holds the fields that no format knows, so a cookie may be there under any name.
    if (column === "extra") return (json) => this.#json(json, (text) => this.#text(NO_COOKIES.removeFrom(text)));
    return (text) => this.#text(text);
  }

  #json(json: string, scrub: (text: string) => string): string {
    const text: JsonVisitor["text"] = (value, key) =>
      value && namesCredential(key) ? REDACTED : VERSION_KEY.test(key) ? withoutSecrets(value) : scrub(value);
    return publishableJson(json, this.#privacy, { text });
  }

  #line(line: string, isUnread: boolean): string {
    if (/^\s*[[{]/.test(line) && isJson(line))
      return this.#json(line, (text) => this.#text(this.#cookies.removeFrom(text)));
    const separator = separatorOf(line);
    const rest = withoutCredentialKeys(this.#cookies.removeFrom(line, isUnread));
    return separator
      ? rest
          .split(separator)
          .map((field) => this.#text(field))
          .join(separator)
      : this.#text(rest);
  }

  #text(text: string): string {
    const rest = withoutSecrets(text);
    if (!this.#privacy.maskClientAddresses) return rest;
    return maskAmongWords(rest, (address) => this.#servers.has(address) && !this.#clients.has(address));
  }
}

const NO_COOKIES = new KnownCookies();

/** For JSON that is cut short or broken. */
const withoutCredentialKeys = (line: string): string =>
  line.replace(/("([\w.-]{1,80})\\?"\s?:\s?\\?")[^"\\]+/g, (member, start: string, key: string) =>
    namesCredential(key) ? start + REDACTED : member,
  );

/** A secret ends at a space. Where fields are parted by something else, it must not swallow those after it. */
function separatorOf(line: string): string | undefined {
  const spaces = line.split(/\s/).length;
  return [",", "|"].find((separator) => line.split(separator).length > Math.max(spaces, 3));
}

/** Most values of a column repeat. */
function remembering(change: (value: string) => string): (value: string) => string {
  const known = new Map<string, string>();
  return (value) => known.get(value) ?? known.set(value, change(value)).get(value)!;
}
