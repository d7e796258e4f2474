// The real Pulumi engine on a file backend, with the stand-in provider and a deployment site, all on loopback.
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startScmServer } from "./scm-server.js";
import { startProvider, TOKEN_PREFIX } from "./stand-in-provider.js";

const OFFLINE = {
  PULUMI_SKIP_UPDATE_CHECK: "true",
  PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
  PULUMI_DISABLE_REGISTRY_RESOLVE: "true",
};

const isOnPath = (tool) => spawnSync(tool, ["version"], { env: { ...process.env, ...OFFLINE } }).status === 0;

/** OpenSSL makes the deployment site's certificate, since the program speaks nothing but HTTPS. */
export const hasEngine = isOnPath("pulumi") && isOnPath("openssl");

export async function startEngine() {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-engine-"));
  const [key, cert, backend] = ["key.pem", "cert.pem", "backend"].map((name) => join(folder, name));
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=scm -addext subjectAltName=IP:127.0.0.1".split(" ");
  execFileSync("openssl", [...request, "-keyout", key, "-out", cert], { stdio: "ignore" });
  mkdirSync(backend);

  const tls = { key: readFileSync(key), cert: readFileSync(cert) };
  const scm = await startScmServer({ tls, accepts: (token) => token.startsWith(TOKEN_PREFIX) });
  const azure = await startProvider(scm.host);
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^PULUMI_|_proxy$/i.test(name))),
    ...OFFLINE,
    PULUMI_HOME: join(folder, "home"),
    PULUMI_BACKEND_URL: pathToFileURL(backend).href,
    PULUMI_CONFIG_PASSPHRASE: "test",
    PULUMI_DEBUG_PROVIDERS: `azure-native:${azure.port}`,
    NODE_EXTRA_CA_CERTS: cert,
  };

  /** Runs a command in a project, and says what it printed and what it did to Azure. */
  async function attempt(cwd, ...args) {
    for (const calls of [azure.changes, azure.invokes, scm.posts]) calls.length = 0;
    const result = await new Promise((resolve) => {
      const options = { cwd, env, maxBuffer: Infinity };
      execFile("pulumi", [...args, "--non-interactive", "--color=never"], options, (error, stdout, stderr) =>
        resolve({ ok: !error, stdout, text: stdout + stderr }),
      );
    });
    return { ...result, changes: [...azure.changes], invokes: [...azure.invokes], posts: [...scm.posts] };
  }

  async function run(cwd, ...args) {
    const result = await attempt(cwd, ...args);
    if (!result.ok) throw new Error(`pulumi ${args.join(" ")} failed:\n${result.text}`);
    return result;
  }

  function stop() {
    scm.close();
    azure.close();
    rmSync(folder, { recursive: true, force: true });
  }

  return { folder, env, azure, scm, attempt, run, stop };
}
