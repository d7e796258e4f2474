// The rules by which one field of a web log also fills other columns. They hold for every format that has such a field,
// so `BatchBuilder` applies them, and no format has to.
import { visitorIn } from "./addresses.js";
import type { ColumnName } from "./tables.js";
import { StringColumn, type TextColumn } from "./text-column.js";

/**
 * Maps a log's field name to its column, for the fields that are also kept in `extra`, the JSON column for leftover
 * values. `s-reason`, from Windows' HTTPERR logs, is stored in both places because users' queries may read either.
 */
export const COLUMN_OF_EXTRA: ReadonlyMap<string, ColumnName> = new Map([["s-reason", "reason"]]);

/** Matches a URL up to its path, and captures the host and the port. A user name and password are skipped. */
const ORIGIN = /^(?:http|ws)s?:\/\/(?:[^/?@]*@)?(\[[^\]/]+\]|[^/?:]+)(?::(\d+))?(?=[/?]|$)/i;

interface UrlParts {
  readonly host: string;
  readonly port: string | undefined;
  /** The rest of the URL, which always starts with a slash. */
  readonly pathAndQuery: string;
}

/** Splits an absolute HTTP or WebSocket URL. Returns undefined for any other text, such as a bare path. */
export function splitUrl(url: string): UrlParts | undefined {
  const [origin, host, port] = ORIGIN.exec(url) ?? [];
  if (!origin) return undefined;
  const rest = url.slice(origin.length);
  return { host: host!, port, pathAndQuery: rest.startsWith("/") ? rest : `/${rest}` };
}

/**
 * Returns the client addresses for the setting `trustForwardedFor`. Each row has the visitor's address from its
 * `X-Forwarded-For` chain or, if that has none, the address that the server logged.
 */
export function preferForwardedClient(chains: TextColumn, logged: TextColumn | undefined, length: number): TextColumn {
  return StringColumn.of(length, (row) => visitorIn(chains.at(row)) ?? logged?.at(row));
}
