import { afterEach, describe, expect, test } from "vitest";
import { deployZip } from "../../infra/publish/deploy.js";
import { ScmClient } from "../../infra/publish/scm-client.js";
import { verifyFunctions } from "../../infra/publish/verify.js";
import { DEPLOYING, DROP_CONNECTION, NOT_FOUND, PENDING, startScmServer, SUCCEEDED } from "./support/scm-server.js";

const ZIP = Buffer.from("PK\x03\x04 \xff the package", "latin1");
const APP_SERVICE = "https://appservice.azure.com";
const RESTARTED = "[KuduSpecializer] Kudu has been restarted";
const UPLOADING = "[Kudu-UploadPackageStep] starting.";
const WORKS = { polls: [SUCCEEDED] };

/** Time passes only when the code under test sleeps. */
function fakeProgress() {
  const sleeps = [];
  const reports = [];
  const now = () => sleeps.reduce((sum, ms) => sum + ms, 0);
  return {
    sleeps,
    reports,
    clock: { now, sleep: async (ms) => void sleeps.push(ms) },
    report: (it) => reports.push(it),
  };
}

let scm;
let progress;
afterEach(() => scm?.close());

async function publish(script, { accepts, getToken = async (audience) => audience ?? "arm" } = {}) {
  scm = await startScmServer({ script, accepts });
  progress = fakeProgress();
  await deployZip(new ScmClient(`http://${scm.host}`, getToken), ZIP, progress);
}

describe("a deployment", () => {
  test("is posted once and followed from pending to success", async () => {
    await publish([{ polls: [PENDING, { body: { status: 1 } }, DEPLOYING, SUCCEEDED] }]);
    expect(scm.posts).toEqual([{ token: APP_SERVICE, zip: ZIP }]);
    expect(scm.polls.map(({ id }) => id)).toEqual(Array(4).fill("deployment-1"));
  });

  test("is followed as the latest when the answer has no id", async () => {
    await publish([{ accept: { status: 200 }, polls: [DEPLOYING, SUCCEEDED] }]);
    expect(scm.polls.map(({ id }) => id)).toEqual(["latest", "latest"]);
  });

  test("is not mistaken for the one before it, which is the latest at first", async () => {
    const polls = [SUCCEEDED, DEPLOYING, { body: { status: 3, status_text: "Bad zip" } }];
    await expect(publish([{ accept: { status: 202 }, polls }])).rejects.toThrow("Bad zip");
  });

  test("whose record vanishes is done if its log had reached the last step", async () => {
    await publish([{ polls: [DEPLOYING, NOT_FOUND], log: [UPLOADING, "[Kudu-SyncTriggerStep] starting."] }]);
    expect(scm.posts).toHaveLength(1);
  });

  test("whose record always vanishes before that has failed", async () => {
    await expect(publish([{ polls: [DEPLOYING, NOT_FOUND], log: [UPLOADING] }])).rejects.toThrow(/vanished unfinished/);
  });

  test("is polled as often as Retry-After says", async () => {
    await publish([{ polls: [{ ...PENDING, headers: { "retry-after": "7" } }, PENDING, SUCCEEDED] }]);
    expect(progress.sleeps).toEqual([7000, 1000]);
  });

  test.each([
    ["early 404s", [NOT_FOUND, NOT_FOUND, NOT_FOUND, NOT_FOUND, NOT_FOUND, PENDING, SUCCEEDED]],
    ["a 503 and a lost connection", [PENDING, { status: 503 }, DROP_CONNECTION, SUCCEEDED]],
    ["an answer with no status", [{ status: 202 }, { body: {} }, SUCCEEDED]],
    ["its record being away for a while", [DEPLOYING, NOT_FOUND, NOT_FOUND, SUCCEEDED]],
  ])("outlasts %s", async (_, polls) => {
    await publish([{ polls }]);
    expect(scm.posts).toHaveLength(1);
    expect(scm.polls).toHaveLength(polls.length);
  });

  test.each([
    ["403 while roles propagate", { refuse: { status: 403 } }],
    ["404 from an app that is not up yet", { refuse: NOT_FOUND }],
    ["409", { refuse: { status: 409 } }],
    ["429", { refuse: { status: 429 } }],
    ["502", { refuse: { status: 502 } }],
    ["a lost connection", { refuse: DROP_CONNECTION }],
    ["a conflict with another deployment", { polls: [PENDING, { body: { status: 5 } }] }],
    ["one that never starts", { polls: [NOT_FOUND] }],
    ["one that vanishes with no log", { polls: [DEPLOYING, NOT_FOUND] }],
    ["a restart that fails it", { polls: [{ body: { status: 3, status_text: `${RESTARTED} during deployment` } }] }],
    ["a restart that ends it in part", { polls: [{ body: { status: 6, message: `${RESTARTED} after package` } }] }],
    ["a restart early in the log", { polls: [{ body: { status: 6 } }], log: [RESTARTED, ..."abcdef"] }],
    [
      "a storage role missing, in the status",
      { polls: [{ body: { status: 3, status_text: "InaccessibleStorageException" } }] },
    ],
    ["a storage role missing, in the log", { polls: [{ body: { status: 3 } }], log: ["Upload: 403 (Forbidden)"] }],
  ])("is posted again after %s", async (_, first) => {
    await publish([first, first, WORKS]);
    expect(scm.posts.map(({ zip }) => zip)).toEqual([ZIP, ZIP, ZIP]);
    expect(progress.reports).toHaveLength(2);
  });

  test.each([
    [
      "its status text",
      { polls: [{ body: { status: 3, status_text: "No host.json." } }] },
      /failed\.\s+No host\.json\./,
    ],
    ["its log", { polls: [{ body: { status: 3, status_text: "" } }], log: ["Start", "Bad zip"] }, /Bad zip$/],
    ["its cancellation", { polls: [{ body: { status: -1 } }] }, /was cancelled/],
    ["a partial success", { polls: [{ body: { status: 6 } }] }, /only in part/],
    ["a refusal", { refuse: { status: 400, body: "Not a zip." } }, /HTTP 400.*Not a zip/],
    ["a redirect to sign in", { refuse: { status: 302, headers: { location: "/login" } } }, /HTTP 302/],
    ["a wait with no end", { polls: [DEPLOYING] }, /no result in 15 minutes/],
  ])("fails with %s and is not repeated", async (_, step, reason) => {
    await expect(publish([step, WORKS])).rejects.toThrow(reason);
    expect(scm.posts).toHaveLength(1);
  });

  test("is given up after ten minutes of 403, with Azure's words", async () => {
    const refuse = { status: 403, body: "Ip Forbidden" };
    await expect(publish([{ refuse }])).rejects.toThrow(/after 10 minutes.*HTTP 403.*Ip Forbidden/);
    expect(progress.clock.now()).toBe(600_000);
  });
});

describe("the token", () => {
  test("is renewed when it expires halfway, without posting again", async () => {
    let issued = 0;
    await publish([{ polls: [PENDING, DEPLOYING, SUCCEEDED] }], {
      getToken: async (audience) => `${audience} ${++issued}`,
      accepts: (token) => !(token.endsWith(" 1") && scm.polls.length > 0),
    });
    expect(scm.posts).toHaveLength(1);
    expect(scm.polls.map(({ token }) => token)).toEqual([1, 2, 2].map((n) => `${APP_SERVICE} ${n}`));
  });

  test("is Resource Manager's when the app refuses App Service's", async () => {
    await publish([WORKS], { accepts: (token) => token === "arm" });
    expect(scm.posts.map(({ token }) => token)).toEqual(["arm"]);
  });

  test("is Resource Manager's when App Service's cannot be had", async () => {
    await publish([WORKS], {
      getToken: (audience) => (audience ? Promise.reject(new Error()) : Promise.resolve("arm")),
    });
    expect(scm.posts.map(({ token }) => token)).toEqual(["arm"]);
  });

  test("fails the deployment when none is accepted", async () => {
    await expect(publish([WORKS], { accepts: () => false })).rejects.toThrow(/HTTP 401.*not valid/);
  });

  test("that cannot be had asks for a login", async () => {
    const getToken = () => Promise.reject(new Error("AADSTS700082: expired"));
    await expect(publish([WORKS], { getToken })).rejects.toThrow(/az login.*AADSTS700082/);
  });
});

describe("after publishing", () => {
  /** An app whose calls fail until the given times, in seconds. */
  function verify({ syncs = 0, ...listed }) {
    progress = fakeProgress();
    const asked = new Set();
    const from = async (seconds, message) => {
      if (progress.clock.now() < seconds * 1000) throw new Error(message);
    };
    const app = {
      syncTriggers: () => from(syncs, "ServiceUnavailable"),
      getFunction: (name) => asked.add(name) && from(listed[name] ?? 0, "NotFound"),
    };
    return verifyFunctions(app, progress).then((warning) => ({ warning, asked: [...asked], ms: progress.clock.now() }));
  }

  test("all three functions are looked up", async () => {
    expect(await verify({})).toEqual({ warning: undefined, asked: ["ingest", "rollup", "sweep"], ms: 0 });
  });

  test("a host that is slow to start is waited for", async () => {
    expect(await verify({ syncs: 100, sweep: 120 })).toMatchObject({ warning: undefined, ms: 120_000 });
  });

  test("a function that is never listed is an error that names it", async () => {
    await expect(verify({ rollup: Infinity })).rejects.toThrow(/does not list rollup\..*NotFound/);
  });

  test("triggers that cannot be synchronised are a warning", async () => {
    expect((await verify({ syncs: Infinity })).warning).toMatch(/not synchronised.*ServiceUnavailable/);
  });
});
