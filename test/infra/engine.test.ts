// One stack's life under the real engine. The steps build on each other.
import {
  appendFileSync,
  cpSync,
  existsSync,
  readFileSync,
  renameSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { strFromU8, unzipSync } from "fflate";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { mmdbOf } from "../support/mmdb.js";
import { hasEngine, startEngine } from "./support/engine.js";
import { existingAccount, INSTRUMENTATION_KEY } from "./support/fake-azure.js";
import { startProxy } from "./support/proxy-server.js";
import { NOT_FOUND, PENDING, SUCCEEDED } from "./support/scm-server.js";
import { TOKEN_PREFIX } from "./support/stand-in-provider.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const UP = ["up", "--yes", "--skip-preview"];

/** A checkout that is installed but not built, and that the test may edit. */
function copyCheckout(to) {
  const left = [".git", "node_modules", "dist", "generated", "results", "test"];
  const filter = (path) => !left.includes(relative(root, path)) && !/Pulumi\..+\.yaml$/.test(path);
  cpSync(root, to, { recursive: true, filter });
  symlinkSync(join(root, "node_modules"), join(to, "node_modules"), "junction");
  // Or set-up would install again, into the shared folder.
  utimesSync(join(to, "package-lock.json"), 1, 1);
}

describe.skipIf(!hasEngine)("the real engine (needs pulumi and openssl on PATH)", { timeout: 600_000 }, () => {
  let engine;
  let checkout;
  const pulumi = (...args) => engine.run(checkout, ...args);
  const attempt = (...args) => engine.attempt(checkout, ...args);
  const configure = (key, value) => pulumi("config", "set", "--path", key, value);
  const published = ({ posts }, file) => strFromU8(unzipSync(posts.at(-1).zip)[file]);

  beforeAll(async () => {
    engine = await startEngine();
    checkout = join(engine.folder, "checkout");
    copyCheckout(checkout);
    await pulumi("stack", "init", "test");
    await configure("azure-native:location", "westeurope");
  });
  afterAll(() => engine?.stop());

  test("preview builds what is missing and touches nothing", async () => {
    const preview = await pulumi("preview");
    expect(existsSync(join(checkout, "dist/function/host.json"))).toBe(true);
    expect(preview.text).toMatch(/azure-native:web:WebApp logsluice-app create/);
    expect(preview).toMatchObject({ changes: [], posts: [], invokes: ["getClientConfig"] });
  });

  test("a login that has expired is reported as such", async () => {
    engine.azure.faults = { getClientConfig: ["Please run 'az login'."] };
    expect(await attempt(...UP)).toMatchObject({ ok: false, changes: [], text: expect.stringContaining("az login") });
  });

  test("up provisions, publishes and lists the functions, though Azure is slow at each step", async () => {
    engine.scm.script = [
      { refuse: { status: 403, headers: { "retry-after": "1" } } },
      { polls: [NOT_FOUND, PENDING, SUCCEEDED] },
    ];
    engine.azure.faults = {
      RoleAssignment: ['Code="PrincipalNotFound"'],
      SystemTopicEventSubscription: ['Code="InvalidRequest" Message="Managed Identity Authorization Error"'],
      getWebAppFunction: ['Status=404 Code="NotFound"'],
    };
    const up = await pulumi(...UP);

    expect(Object.values(engine.azure.faults).flat()).toEqual([]);
    expect(up.posts.map(({ token }) => token)).toEqual(Array(2).fill(`${TOKEN_PREFIX}https://appservice.azure.com`));
    expect(Object.keys(unzipSync(up.posts[1].zip))).toEqual(expect.arrayContaining(["host.json", "index.cjs"]));
    expect(up.invokes.filter((name) => name === "getWebAppFunction")).toHaveLength(6);
    expect(up.changes.at(-1)).toBe("create SystemTopicEventSubscription");
    expect(up.text).toMatch(/dropUrl *: "https:\/\/logsluicedata\w{8}\.blob\.core\.windows\.net\/logs"/);
  });

  test("the state holds no token and no zip even when decrypted, and no key in plain text", async () => {
    const decrypted = (await pulumi("stack", "export", "--show-secrets")).stdout;
    expect(decrypted).toContain(INSTRUMENTATION_KEY);
    expect(decrypted).not.toContain(TOKEN_PREFIX);
    expect(decrypted).not.toMatch(/UEsDB|dist[\\/]+function/);
    expect((await pulumi("stack", "export")).stdout).not.toContain(INSTRUMENTATION_KEY);
  });

  test("up changes nothing the second time, even after a refresh and from a moved checkout", async () => {
    renameSync(checkout, (checkout += "-moved"));
    await pulumi("stack", "select", "test");
    expect(await pulumi(...UP, "--refresh", "--expect-no-changes")).toMatchObject({ changes: [], posts: [] });
  });

  test("a failed deployment shows Azure's reason", async () => {
    appendFileSync(join(checkout, "functions/index.ts"), 'console.debug("edited");\n');
    engine.scm.script = [{ polls: [{ body: { status: 3 } }], log: ["The package is too large."] }];
    const up = await attempt(...UP);
    expect(up).toMatchObject({ ok: false, changes: [] });
    expect(up.text).toContain("The package is too large.");
  });

  test("the next up publishes the changed code, through the proxy, and does nothing else", async () => {
    const proxy = await startProxy(engine.scm.host);
    engine.env.HTTPS_PROXY = `http://${proxy.host}`;
    onTestFinished(() => void delete engine.env.HTTPS_PROXY);
    engine.scm.script = [{ polls: [SUCCEEDED] }];
    const up = await pulumi("up", "--yes");
    expect(proxy.tunnels).not.toEqual([]);
    expect(up.changes).toEqual([]);
    expect(up.posts).toHaveLength(1);
    expect(published(up, "index.cjs")).toContain('console.debug("edited")');
  });

  test("a format module is found from the project's folder and shipped", async () => {
    cpSync(new URL("support/format-module.ts", import.meta.url), join(checkout, "mine.ts"));
    await configure("formatModule", "mine.ts");
    const up = await pulumi(...UP);
    expect(up.changes).toEqual([]);
    expect(published(up, "formats.cjs")).toContain("pipe-separated");
  });

  test("a database of countries that does not load fails at preview, and one that does is shipped", async () => {
    writeFileSync(join(checkout, "my.mmdb"), "<html>Sign in to download</html>");
    await configure("geoDatabase", "my.mmdb");
    expect(await attempt("preview")).toMatchObject({ ok: false, text: expect.stringContaining("is not a database") });

    const database = mmdbOf({ "192.0.2.0/24": "DE" });
    writeFileSync(join(checkout, "my.mmdb"), database);
    const { changes, posts } = await pulumi(...UP);
    expect(changes).toEqual([]);
    expect(Buffer.from(unzipSync(posts[0].zip)["countries.mmdb"])).toEqual(database);
  });

  test("a wrong setting fails at preview, and directives reach the app as they were typed", async () => {
    const directives = [`log_format main '[$time_local] '\n  '"$request" \${status}';`, '%h %t \\"%r\\" %>s %D'];
    const deployed = () => {
      const app = [...engine.azure.resources.values()].find(({ siteConfig }) => siteConfig?.appSettings);
      return JSON.parse(app.siteConfig.appSettings.find(({ name }) => name === "LOGSLUICE_CONFIG").value).settings;
    };
    await configure("timeZone", "Berlin");
    expect(await attempt("preview")).toMatchObject({ ok: false, text: expect.stringContaining("timeZone must be") });

    await configure("timeZone", "Europe/Berlin");
    await configure("logFormat", directives[0]);
    expect(await pulumi(...UP)).toMatchObject({ changes: ["update WebApp"], posts: [] });
    expect(deployed()).toMatchObject({ timeZone: "Europe/Berlin", logFormat: directives[0] });

    await pulumi("config", "rm", "logFormat");
    for (const [index, text] of directives.entries()) await configure(`logFormat[${index}]`, text);
    await pulumi(...UP);
    expect(deployed().logFormat).toEqual(directives);
  });

  test("a webhook is in no output and no state, and in no file once it is set as a secret", async () => {
    const webhook = "https://hooks.example/T0/s3cr3t";
    await configure("alertOnFindings", "true");
    await pulumi("config", "set", "--plaintext", "alertWebhook", webhook);
    await configure("alertEmail", "ops@example.com");
    const up = await pulumi(...UP, "--diff");
    expect(up.changes).toEqual(expect.arrayContaining(["update WebApp", "create AlertProcessingRuleByName"]));
    expect(up.invokes.filter((name) => name === "getWebAppFunction")).toHaveLength(4);
    expect(JSON.stringify([...engine.azure.resources.values()])).toContain(webhook);
    expect(up.text + (await pulumi("stack", "export")).stdout).not.toContain("s3cr3t");
    expect(up.text).toContain("Set it again with --secret");

    await pulumi("config", "set", "--secret", "alertWebhook", webhook);
    const again = await pulumi(...UP, "--expect-no-changes");
    expect(again.text).not.toContain("--secret");
    expect(again.text + readFileSync(join(checkout, "Pulumi.test.yaml"), "utf8")).not.toContain("s3cr3t");
  });

  test("an account in another region is refused at preview, once and with no stack trace", async () => {
    const account = existingAccount("shoplogs", { location: "eastus" });
    engine.azure.resources.set(account.id, account);
    await configure("sources[0].storageAccountId", account.id);
    await configure("sources[0].containers[0]", "iis/site1/");
    const { ok, text } = await attempt("preview");
    expect(ok).toBe(false);
    // The progress lines above the diagnostics repeat them.
    const diagnostics = text.split("Diagnostics:")[1];
    expect(
      diagnostics.match(/sources\[0\]\.storageAccountId names shoplogs in eastus.* is in westeurope/g),
    ).toHaveLength(1);
    expect(text).not.toMatch(/^\s+at /m);
  });

  test("a topic that Azure refuses comes with the remedy", async () => {
    const account = existingAccount("shoplogs");
    engine.azure.resources.set(account.id, account);
    engine.azure.faults = { SystemTopic: ["Only one system topic is allowed per source."] };
    const up = await attempt(...UP, "--continue-on-error");
    expect(up.changes).toContain("update WebApp");
    expect(up).toMatchObject({ ok: false, posts: [], text: expect.stringContaining("Set its source's systemTopicId") });
    expect(up.text).toContain("Only one system topic");
  });

  test("attaching it does not publish again, and the topic made for it stays the stack's", async () => {
    const up = await pulumi(...UP);
    expect(up.posts).toEqual([]);
    expect(up.changes).toContain("create SystemTopic");
    expect((await pulumi(...UP, "--expect-no-changes")).changes).toEqual([]);
  });

  test("destroy with --run-program shows why Azure refused a delete", async () => {
    engine.azure.faults = { SystemTopicEventSubscription: ['Code="ScopeLocked"'] };
    const { ok, text } = await attempt("destroy", "--yes", "--skip-preview", "--run-program");
    expect(ok).toBe(false);
    expect(text).toContain("ScopeLocked");
    expect(text).not.toContain("was not registered");
  });

  test("destroy needs no program, and leaves only the attached account", async () => {
    writeFileSync(join(checkout, "infra/main.js"), "throw new Error();");
    await pulumi("destroy", "--yes", "--skip-preview");
    expect([...engine.azure.resources.values()].map(({ name }) => name)).toEqual(["shoplogs"]);
  });
});
