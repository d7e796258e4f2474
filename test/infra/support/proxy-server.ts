import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { onTestFinished } from "vitest";

/** An HTTP proxy for one test, which tunnels to one loopback server. `tunnels` has each request's credentials. */
export async function startProxy(target) {
  const tunnels = [];
  const server = createServer().on("connect", ({ url, headers }, client) => {
    if (url !== target) return void client.destroy();
    tunnels.push(headers["proxy-authorization"]);
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(client, connect(Number(target.split(":")[1]), "127.0.0.1"), client, () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { host: `127.0.0.1:${server.address().port}`, tunnels };
}
