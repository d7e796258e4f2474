// Runs inside Azurite's process, ahead of it. Plain JavaScript, which spares Azurite the TypeScript loader.
import { subscribe } from "node:diagnostics_channel";

// However the parent ends, its channel closes.
process.on("disconnect", () => process.exit());
if (!process.connected) process.exit();

subscribe("http.server.response.finish", ({ request, response, socket }) => {
  const served = { port: socket.localPort, method: request.method, url: request.url, status: response.statusCode };
  process.send(served, () => {});
});
