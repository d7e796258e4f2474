const NOW = Date.now();
const ROUTES = ["/", "/cart", "/checkout", "/search"];

/** Twenty requests a minute between two times, in minutes before now. /checkout has failed for an hour. */
export function recentLog(from, to) {
  const lines = ["#Fields: date time cs-uri-stem sc-status time-taken"];
  for (let request = 0; request < (from - to) * 20; request++) {
    const time = NOW - from * 60_000 + request * 3000;
    const route = ROUTES[request % ROUTES.length];
    const status = route === "/checkout" && time > NOW - 3_600_000 ? 500 : 200;
    lines.push(`${new Date(time).toISOString().slice(0, 19).replace("T", " ")} ${route} ${status} 20`);
  }
  return `${lines.join("\n")}\n`;
}
