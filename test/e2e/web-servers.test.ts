// The real nginx and Apache write logs on loopback, which are read with the directives that they were given.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

const timeZone = "Asia/Kolkata";
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, TZ: timeZone };
const AGENT = String.raw`Probe/1.0 (a "quoted" \ agent)`;

/** The servers pass each to a backend, which waits for `delayMs`. */
const REQUESTS = [
  { method: "GET", uri: "/shelf", query: "q=a%20b", status: 200, delayMs: 0 },
  { method: "GET", uri: "/map", query: null, status: 404, delayMs: 30 },
  { method: "POST", uri: "/loan", query: null, status: 503, delayMs: 250 },
];

const NGINX = {
  command: "nginx",
  args: (file, folder) => ["-p", folder, "-c", file, "-e", "stderr"],
  directives: {
    keyed: `log_format keyed '$host $remote_addr - $remote_user [$time_local] $request_time "$request" '
                             '$status $body_bytes_sent "$http_user_agent" upstream=$upstream_addr';`,
    tabs: String.raw`log_format tabs "$msec\t$remote_addr:$remote_port\t$http_host\t$request_method\t$uri$is_args$args\t$status\t$body_bytes_sent\t$http_user_agent\t$request_time";`,
    json: `log_format json escape=json '{"at":"$time_iso8601","from":"$remote_addr","to":"$host","verb":"$request_method",'
      '"path":"$request_uri","code":$status,"size":$body_bytes_sent,"took":$request_time,"agent":"$http_user_agent"}';`,
  },
  configuration: ({ directives, folder, port, backend }) => `
    daemon off; master_process off; pid ${folder}/pid; events {}
    http {
      ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${folder}/${kind};`).join(" ")}
      ${directives.map(([name, text]) => `${text}\naccess_log ${folder}/${name}.log ${name};`).join("\n")}
      server { listen 127.0.0.1:${port}; location / { proxy_pass ${backend}; } }
    }`,
};

const APACHE = {
  command: "apache2",
  args: (file, folder) => ["-X", "-d", folder, "-f", file],
  directives: {
    timed: String.raw`LogFormat "%v:%p %h %l %u %t %D \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\"" timed`,
    local: String.raw`LogFormat "%{%Y-%m-%d %H:%M:%S}t.%{msec_frac}t|%a|%{Host}i|%m|%U%q|%>s|%B|%{ms}T|%{User-Agent}i" local`,
    epoch: String.raw`LogFormat "%{end:usec}t\t%V\t%a\t%r\t%s\t%B \
\"%{User-agent}i\" %{us}T" epoch`,
  },
  configuration: ({ directives, folder, port, backend }) => `
    ${["mpm_prefork", "authz_core", "proxy", "proxy_http"].map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join("\n")}
    ServerName shop.example.com
    Listen 127.0.0.1:${port}
    PidFile ${folder}/pid
    ErrorLog ${folder}/error.log
    ProxyPass / ${backend}/
    ${directives.map(([name, text]) => `${text}\nCustomLog ${folder}/${name}.log ${name}`).join("\n")}
    `,
};

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

async function freePort() {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), "close");
  return port;
}

async function send(port, { method, uri, query }) {
  const headers = { host: "shop.example.com", "user-agent": AGENT };
  const path = query ? `${uri}?${query}` : uri;
  const [response] = await once(
    request({ host: "127.0.0.1", port, method, path, headers, agent: false }).end(),
    "response",
  );
  await once(response.resume(), "end");
}

async function answer({ url }, response) {
  const { status, delayMs } = REQUESTS.find(({ uri }) => url.startsWith(uri));
  await setTimeout(delayMs);
  response.writeHead(status, { "content-length": 5 }).end("hello");
}

for (const { command, args, directives, configuration } of [NGINX, APACHE]) {
  describe.skipIf(spawnSync(command, ["-v"], { env }).status !== 0)(command, () => {
    const backend = createServer(answer);
    let folder, server, started, ended;
    const logOf = (name) => readFileSync(join(folder, `${name}.log`), "utf8");

    beforeAll(async () => {
      folder = mkdtempSync(join(tmpdir(), "logsluice-"));
      chmodSync(folder, 0o755);
      const url = `http://127.0.0.1:${await listen(backend)}`;
      const [file, port] = [join(folder, "server.conf"), await freePort()];
      writeFileSync(file, configuration({ directives: Object.entries(directives), folder, port, backend: url }));
      // In a group of its own, since Apache signals its whole group when it stops.
      server = spawn(command, args(file, folder), { env, stdio: "inherit", detached: true });
      // Each writes this once it listens.
      await vi.waitFor(() => readFileSync(join(folder, "pid")), 20_000);

      started = Date.now();
      for (const each of REQUESTS) await send(port, each);
      await vi.waitFor(
        () => Object.keys(directives).forEach((name) => expect(logOf(name)).toMatch(/loan.*\n/)),
        20_000,
      );
      ended = Date.now();
    }, 60_000);

    afterAll(async () => {
      if (server?.kill()) await once(server, "exit");
      backend.close();
      rmSync(folder, { recursive: true });
    });

    test.each(Object.entries(directives))("the log in the format %s is read with its directive", async (name, own) => {
      for (const logFormat of [own, readFileSync(join(folder, "server.conf"), "utf8")]) {
        const pipeline = await run(logOf(name), { settings: { logFormat, timeZone } });
        const rows = await sql(pipeline, "from web_requests order by status");

        expect(pipeline.outcomes).toMatchObject([{ rejectedLines: 0, warnings: [] }]);
        expect(rows).toHaveLength(REQUESTS.length);
        REQUESTS.forEach(({ delayMs, ...sent }, index) => {
          const row = rows[index];
          expect(row).toMatchObject({
            ...sent,
            client_ip: "127.0.0.1",
            host: "shop.example.com",
            bytes_sent: 5,
            user_agent: AGENT,
          });
          // The bounds allow for clocks that count whole seconds, or tick every few milliseconds.
          expect(Date.parse(row.time)).toSatisfy((time) => time > started - 1100 && time <= ended);
          expect(row.duration_ms).toSatisfy((ms) => ms !== null && ms >= delayMs - 10 && ms <= ended - started + 10);
        });
      }
    });
  });
}
