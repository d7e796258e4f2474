// An app's deployment site on loopback: POST /api/publish, then GET /api/deployments/<id>.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";

export const PENDING = { status: 202, body: { status: 0 } };
export const DEPLOYING = { status: 202, body: { status: 2 } };
export const SUCCEEDED = { body: { status: 4 } };
export const NOT_FOUND = { status: 404 };
export const DROP_CONNECTION = { drop: true };

/**
 * `script` has a step for each POST, of which the last repeats: either `{ refuse: reply }`, or `{ polls, log }` with
 * a reply for each poll, of which the last repeats too. `accepts` says whether a token is good.
 */
export async function startScmServer({ script = [{ polls: [SUCCEEDED] }], accepts = () => true, tls = undefined }) {
  const scm = { script, accepts, posts: [], polls: [] };
  const next = (steps) => (steps.length > 1 ? steps.shift() : steps[0]);
  let current;

  function answer({ method, url, headers }, body) {
    const token = headers.authorization?.replace("Bearer ", "");
    if (!scm.accepts(token)) return { status: 401, body: "The token is not valid." };
    const { pathname } = new URL(url, "http://127.0.0.1");
    if (method === "POST" && pathname === "/api/publish") {
      if (headers["content-type"] !== "application/zip") return { status: 415 };
      scm.posts.push({ token, zip: body });
      const step = next(scm.script);
      if (step.refuse) return step.refuse;
      current = { id: `deployment-${scm.posts.length}`, polls: [...step.polls], log: step.log };
      return step.accept ?? { status: 202, body: current.id };
    }
    const [, id, log] = /^\/api\/deployments\/([^/]+)(\/log)?$/.exec(pathname) ?? [];
    if (method !== "GET" || !current || (id !== current.id && id !== "latest")) return { status: 400 };
    if (log) return current.log ? { body: current.log.map((message) => ({ message })) } : NOT_FOUND;
    scm.polls.push({ token, id });
    return next(current.polls);
  }

  const server = (tls ? https.createServer(tls) : http.createServer()).on("request", async (request, response) => {
    const { status = 200, headers, body, drop } = answer(request, await buffer(request));
    if (drop) request.socket.destroy();
    else response.writeHead(status, headers).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.close();
    server.closeAllConnections();
  };
  return Object.assign(scm, { host: `127.0.0.1:${server.address().port}`, close });
}
