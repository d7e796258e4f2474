// Parses the head of an NCSA access log line, which is the text before the time, for ncsa.ts. The standard head is
// `client ident user`. Servers and proxies add a virtual host, a port, or a chain of proxy addresses.
//
// The "ident" is the client's RFC 1413 identity, nearly always a dash. The "open row" is the row being built.
import { addressIn, visitorIn } from "../../rows/addresses.js";
import type { BatchBuilder } from "../../rows/builder.js";
import type { ColumnName } from "../../rows/tables.js";
import { present } from "../lines.js";
import { NO_USER } from "./layout.js";

/** Matches a host name or a bracketed IPv6 address, with an optional port. */
const HOST = /^([\w.*-]+|\[[\da-f:]+\])(?::(\d+|-))?$/i;
/**
 * Matches a server's IPv6 address and port before the client's address. Apache puts no brackets around the address, so
 * only a common port number shows that the last group is a port.
 */
const IPV6_AND_PORT = /^([\da-f]*:[\da-f:]*[\da-f]):(80|443|8\d{3})(?= [\da-f:.]+ )/i;
/** Matches `[proxies] - user`, which old versions of ingress-nginx write in the place of the user. */
const PROXIES_THEN_USER = /^\[(.*)\] - (.*)$/;

/** Returns whether a word is an item in a chain of proxies: an address or a placeholder, with any punctuation. */
const isHop = (word: string): boolean =>
  /^["(]?(-|unknown|localhost)[",)]*$/.test(word) || !!visitorIn(word.replace(/[()]/g, ""));

const isHostName = (word: string): boolean => HOST.test(word) && (word === "localhost" || !isHop(word));

/**
 * Stores the values of a line's head in the open row. If the head has one of the two common shapes, returns that shape
 * as an nginx `log_format` string, from which a fast WebAssembly scanner for the next lines can be built. Otherwise
 * returns undefined.
 */
export function addHead(row: BatchBuilder, text: string): string | undefined {
  const put = (column: ColumnName, name: string, value: string | undefined): void => {
    if (present(value) && !row.put({ column }, value)) row.addExtra(name, value);
  };
  const words = text.replace(IPV6_AND_PORT, "[$1]:$2").split(" ").filter(Boolean);
  const ident = findIdentIndex(words);
  const clients = words.slice(0, ident);
  const [, host, port] = HOST.exec(takeHost(clients) ?? "") ?? [];
  put("host", "host", host);
  put("serverPort", "server_port", port);

  const unread = clients.length > 1 ? clients.splice(0, clients.findLastIndex((word) => !isHop(word)) + 1) : [];
  row.addExtra("prefix", unread.join(" "));
  if (clients.filter(present).length > 1) put("forwardedFor", "http_x_forwarded_for", clients.join(" "));
  put("clientIp", "remote_addr", visitorIn(clients.join(" ").replace(/[()]/g, "")) ?? clients[0]?.replace(/,$/, ""));

  // lighttpd has the host in the place of the ident.
  if (words[ident]?.includes(".") && !host && !isHop(words[ident])) put("host", "host", words[ident]);
  else row.addExtra("remote_ident", present(words[ident]));

  const user = words.slice(ident + 1).join(" ");
  const [, proxies, name = user] = PROXIES_THEN_USER.exec(user) ?? [];
  put("forwardedFor", "proxy_add_x_forwarded_for", proxies);
  if (!name.startsWith("- ")) put("username", "remote_user", name === NO_USER ? undefined : name);
  else if (name.includes(".") && !host && !isHop(name)) put("host", "host", name.slice(2));
  else row.addExtra("after_user", name.slice(2));

  if (words.length === 3) return "$remote_addr - $remote_user";
  return words.length === 4 && port ? "$server_name:$server_port $remote_addr - $remote_user" : undefined;
}

/**
 * Returns the index of the ident (the RFC 1413 identity) among the words of the head. The ident is nearly always the
 * first dash after the first word, but in `host:port - - user` that dash is a missing client.
 */
function findIdentIndex(words: readonly string[]): number {
  if (words.length === 4 && words[2] === "-" && HOST.exec(words[0]!)?.[2]) return 2;
  return words.includes("-", 1) ? words.indexOf("-", 1) : Math.max(1, words.length - 2);
}

/**
 * Removes the virtual host from the start or the end of the words before the ident, and returns it, or undefined if
 * there is none. A host that is an IP address is recognised only if it has a port.
 */
function takeHost(words: string[]): string | undefined {
  if (words.length < 2) return undefined;
  const [first, last] = [words[0]!, words.at(-1)!];
  const [, name, port] = HOST.exec(first) ?? [];
  // A first word with a port is the host, unless it is an address that starts a longer chain of proxies. Without a port
  // it must be a name, and must have a dot if several words follow it.
  const isFirst = port
    ? words.length === 2 || !addressIn(first)
    : isHostName(first) && (words.length === 2 || first.includes("."));
  if (name && isFirst) return words.shift();
  const before = words.at(-2)!;
  return isHostName(last) && isHop(before) && !before.endsWith(",") ? words.pop() : undefined;
}
