// Loaded into the process of Azurite, the storage emulator, before Azurite starts (see azurite.ts). It tells the parent
// process of every request that Azurite answers. It is plain JavaScript, so that Azurite needs no TypeScript loader.
import { subscribe } from "node:diagnostics_channel";

// Exit with the parent. The IPC channel closes however the parent ends, even if it is killed.
process.on("disconnect", () => process.exit());
if (!process.connected) process.exit();

subscribe("http.server.response.finish", ({ request, response, socket }) => {
  const served = { port: socket.localPort, method: request.method, url: request.url, status: response.statusCode };
  process.send(served, () => {});
});
