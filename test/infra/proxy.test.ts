import { expect, onTestFinished, test } from "vitest";
import { fetchThrough, proxyFor } from "../../infra/publish/proxy.js";
import { ScmClient } from "../../infra/publish/scm-client.js";
import { startProxy } from "./support/proxy-server.js";
import { startScmServer } from "./support/scm-server.js";

const HOST = "app.scm.example.net";
const HTTPS_PROXY = "http://proxy.example.com:8080/";

test.each([
  [{}, undefined],
  [{ HTTP_PROXY: HTTPS_PROXY }, undefined],
  [{ HTTPS_PROXY }, HTTPS_PROXY],
  [{ https_proxy: "proxy.example.com:8080" }, HTTPS_PROXY],
  [{ HTTPS_PROXY, NO_PROXY: "*" }, undefined],
  [{ HTTPS_PROXY, NO_PROXY: HOST }, undefined],
  [{ HTTPS_PROXY, NO_PROXY: "localhost, Example.NET" }, undefined],
  [{ HTTPS_PROXY, no_proxy: ".example.net" }, undefined],
  [{ HTTPS_PROXY, NO_PROXY: "*.example.net:443" }, undefined],
  [{ HTTPS_PROXY, NO_PROXY: "ample.net,example.net:80,," }, HTTPS_PROXY],
])("with %j the proxy is %s", (env, expected) => {
  expect(proxyFor(HOST, env)?.href).toBe(expected);
});

test.each(["socks5://me:secret@proxy.example.com", "http://me:secret@"])("%s is refused, and not shown", (value) => {
  expect(() => proxyFor(HOST, { HTTPS_PROXY: value })).toThrow(/^HTTPS_PROXY must be(?!.*secret)/);
});

test("the package goes through the proxy, which gets its password", async () => {
  const scm = await startScmServer({});
  onTestFinished(scm.close);
  const proxy = await startProxy(scm.host);
  const fetch = await fetchThrough(proxyFor(scm.host, { HTTPS_PROXY: `http://me:p%40ss@${proxy.host}` }));
  const zip = Buffer.from("PK\x03\x04\xff", "latin1");

  const reply = await new ScmClient(`http://${scm.host}`, async () => "token", fetch).request("/api/publish", zip);
  expect(reply.status).toBe(202);
  expect(scm.posts).toEqual([{ token: "token", zip }]);
  expect(proxy.tunnels).toEqual([`Basic ${btoa("me:p@ss")}`]);
});
