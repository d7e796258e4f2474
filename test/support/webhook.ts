import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const WEBHOOK_SECRET = "T0/B0/s3cr3t";

/** A webhook on loopback, until the test ends. Set `status` to what it should answer, or to "hang" or "drop". */
export async function startWebhook() {
  const webhook = { status: 200, tries: 0, posts: [] };
  const server = createServer(async (request, response) => {
    const body = await json(request);
    webhook.tries++;
    if (webhook.status === "hang") return;
    if (webhook.status === "drop") return request.socket.destroy();
    const isRight = request.method === "POST" && request.headers["content-type"] === "application/json";
    const status = isRight ? webhook.status : 400;
    if (status < 300) webhook.posts.push(body);
    // Some receivers quote the URL in their answer.
    response.writeHead(status, { location: request.url }).end(request.url);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(webhook, { url: `http://127.0.0.1:${server.address().port}/${WEBHOOK_SECRET}` });
}
