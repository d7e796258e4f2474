// What comes before the time in an NCSA line: `client ident user`, and what servers and proxies put among them.
import { addressIn, visitorIn } from "../../rows/addresses.js";
import type { BatchBuilder } from "../../rows/builder.js";
import type { ColumnName } from "../../rows/tables.js";
import { present } from "../lines.js";
import { NO_USER } from "./layout.js";

const HOST = /^([\w.*-]+|\[[\da-f:]+\])(?::(\d+|-))?$/i;
/** Apache puts no brackets around an IPv6 address, so only a usual port tells it from an address alone. */
const IPV6_AND_PORT = /^([\da-f]*:[\da-f:]*[\da-f]):(80|443|8\d{3})(?= [\da-f:.]+ )/i;
/** Old versions of ingress-nginx have the proxies here. */
const PROXIES_THEN_USER = /^\[(.*)\] - (.*)$/;

/** One item in a chain of proxies, with its punctuation. */
const isHop = (word: string): boolean =>
  /^["(]?(-|unknown|localhost)[",)]*$/.test(word) || !!visitorIn(word.replace(/[()]/g, ""));

const isHostName = (word: string): boolean => HOST.test(word) && (word === "localhost" || !isHop(word));

/** Returns the directive for heads like this one, if it is of a usual kind. */
export function addHead(row: BatchBuilder, text: string): string | undefined {
  const put = (column: ColumnName, name: string, value: string | undefined): void => {
    if (present(value) && !row.put({ column }, value)) row.addExtra(name, value);
  };
  const words = text.replace(IPV6_AND_PORT, "[$1]:$2").split(" ").filter(Boolean);
  const ident = identAmong(words);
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

/** It is nearly always a dash, but so may be the client after a virtual host. */
function identAmong(words: readonly string[]): number {
  if (words.length === 4 && words[2] === "-" && HOST.exec(words[0]!)?.[2]) return 2;
  return words.includes("-", 1) ? words.indexOf("-", 1) : Math.max(1, words.length - 2);
}

/** Takes the virtual host from before or after the client. One that is an address is known only by its port. */
function takeHost(words: string[]): string | undefined {
  if (words.length < 2) return undefined;
  const [first, last] = [words[0]!, words.at(-1)!];
  const [, name, port] = HOST.exec(first) ?? [];
  const isFirst = port
    ? words.length === 2 || !addressIn(first)
    : isHostName(first) && (words.length === 2 || first.includes("."));
  if (name && isFirst) return words.shift();
  const before = words.at(-2)!;
  return isHostName(last) && isHop(before) && !before.endsWith(",") ? words.pop() : undefined;
}
