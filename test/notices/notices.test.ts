import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { emailFields, webhookBody } from "../../shared/pipeline/notices/messages.js";
import { sendNotices } from "../../shared/pipeline/notices/notices.js";
import { webhookChannel } from "../../shared/pipeline/notices/webhook.js";
import { prepareState } from "../../shared/pipeline/state/records.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { startWebhook, WEBHOOK_SECRET } from "../support/webhook.js";

const NOON = Date.UTC(2026, 2, 2, 12);
const HOUR = 3_600_000;
const at = (hours) => new Date(NOON + hours * HOUR).toISOString();

/** A finding between two times, in hours from noon. */
const finding = (id, from = -1, to = 0, more = {}) => ({
  id,
  kind: "errors",
  data: "web",
  from: at(from),
  to: at(to),
  ongoing: false,
  cause: { route: `/${id}` },
  evidence: ["208 of 212 were 502.3"],
  text: `/${id} failed`,
  sql: "select 1",
  ...more,
});

async function setUp() {
  const webhook = await startWebhook();
  const emails = [];
  const channels = [
    { name: "email", send: ({ id }) => void emails.push(id) },
    webhookChannel(webhook.url, { timeoutMs: 60_000 }),
  ];
  const storage = { results: new MemoryStore(), state: new MemoryStore(), hours: 0 };
  await prepareState(storage.state);
  storage.now = () => NOON + storage.hours * HOUR;
  const run = async (hours, findings) => {
    storage.hours = hours;
    if (findings) await storage.results.write("findings.json", Buffer.from(JSON.stringify({ version: 1, findings })));
    return sendNotices(storage, channels);
  };
  return { webhook, emails, channels, storage, run, posted: () => webhook.posts.map((post) => post.finding.id) };
}

describe("notices", () => {
  const everywhere = { cause: {} };
  const onA = { cause: { route: "/a" } };

  // Each case lists the runs, as their hour and the findings at that time, newest first.
  test.each([
    ["come once, oldest first", ["a", "b"], [0, [finding("b"), finding("a", -2)]], [1], [30], [100]],
    ["wait for a first result", ["a"], [0], [0, []], [0, [finding("a")]]],
    ["skip a backfill", [], [0, [finding("a", -38, -37), finding("b", -900, -89, { ongoing: true })]]],
    [
      "come from yesterday's log, and for an old incident that goes on",
      ["b", "a"],
      [0, [finding("a", -30, -29), finding("b", -90, 0)]],
    ],
    ["outlast a long pause in the logs", ["a"], [0, [finding("a")]], [900], [901, [finding("a", -1, 901)]]],
    [
      "tell an earlier incident from the one whose id it takes",
      ["a", "a"],
      [0, [finding("a")]],
      [1, [finding("a-2", -1, 0, onA), finding("a", -9, -8)]],
    ],
    ["wait for the clock to reach a finding", ["b", "a"], [0, [finding("a", 2, 3), finding("b")]], [2]],
    ["outlast a reprocess", ["a"], [0, [finding("a")]], [1, []], [2, [finding("a")]]],
    ["ignore growth", ["a"], ...[0, 1, 23, 47, 49, 99].map((hour) => [hour, [finding("a", -1, hour)]])],
    [
      "know an incident that has grown and then got another id",
      ["all"],
      [0, [finding("all", -1, 0, everywhere)]],
      [5, [finding("all", -1, 5, everywhere)]],
      [6, [finding("a", 2, 6), finding("b", 2, 6)]],
    ],
    [
      "do not hide a new incident behind a lasting one",
      ["slow", "a"],
      [0, [finding("slow", -1, 0, onA)]],
      [5, [finding("a", 4, 5), finding("slow", -1, 5, onA)]],
    ],
    ["come again for a later incident", ["a", "a2"], [0, [finding("a")]], [5, [finding("a2", 4, 5, onA)]]],
  ])("%s", async (_, expected, ...runs) => {
    const { run, emails, posted } = await setUp();
    for (const [hours, findings] of runs) expect((await run(hours, findings)).failures).toEqual([]);
    expect(emails).toEqual(expected);
    expect(posted()).toEqual(expected);
  });

  test("come once from runs at the same moment", async () => {
    const { run, posted } = await setUp();
    await Promise.all([run(0, [finding("a")]), run(0), run(0), run(0)]);
    expect(posted()).toEqual(["a"]);
  });

  test("write nothing while nothing changes, and forget an old finding that is gone", async () => {
    const { run, storage } = await setUp();
    await run(0, [finding("checkout")]);
    const before = await storage.state.stat("notices.json");
    await run(1);
    expect(await storage.state.stat("notices.json")).toEqual(before);
    await run(200, []);
    expect(String((await storage.state.read("notices.json")).bytes)).not.toContain("checkout");
  });

  // A run that sends two notices to two channels makes six writes.
  test.each([0, 1, 2, 3, 4, 5])("survive a crash after %i writes, with one repeat at most", async (writes) => {
    const { run, storage, emails, posted } = await setUp();
    const write = storage.state.write.bind(storage.state);
    storage.state.write = (...args) => (writes-- > 0 ? write(...args) : Promise.reject(new Error("crash")));
    await expect(run(0, [finding("b"), finding("a", -2)])).rejects.toThrow("crash");
    writes = Infinity;
    await run(0.1);
    for (const sent of [emails, posted()]) expect(new Set(sent)).toEqual(new Set(["a", "b"]));
    expect(emails.length + posted().length).toBeLessThanOrEqual(5);
  });

  test("are not sent if they could not be recorded", async () => {
    const { run, storage, webhook } = await setUp();
    storage.state.write = () => Promise.reject(new Error("403"));
    await expect(run(0, [finding("a")])).rejects.toThrow("403");
    expect(webhook.tries).toBe(0);
  });

  test("leave the state of a later release alone", async () => {
    const { run, storage, webhook } = await setUp();
    await storage.state.write("format.json", Buffer.from('{"formatVersion":99}'));
    await expect(run(0, [finding("a")])).rejects.toThrow("format version 99");
    expect([webhook.tries, await storage.state.stat("notices.json")]).toEqual([0, undefined]);
  });

  test("go on after their record is damaged, and name damaged findings", async () => {
    const { run, storage, posted } = await setUp();
    await storage.state.write("notices.json", Buffer.from("{"));
    await run(0, [finding("a")]);
    await run(1);
    expect(posted()).toEqual(["a"]);
    await storage.results.write("findings.json", Buffer.from("{"));
    await expect(run(2)).rejects.toThrow("findings.json is damaged");
  });
});

describe("a webhook", () => {
  test.each([500, 429, 404, 302, "drop"])("that gives %s is retried, and the e-mail is not", async (status) => {
    const { run, webhook, emails, posted } = await setUp();
    webhook.status = status;
    expect((await run(0, [finding("a")])).failures).toEqual([expect.stringMatching(/HTTP \d+|cannot be reached/)]);
    webhook.status = 202;
    expect(await run(40)).toEqual({ sent: 1, failures: [] });
    await run(41);
    expect([emails, posted(), webhook.tries]).toEqual([["a"], ["a"], 2]);
  });

  test.each([
    ["after two days", 49, [finding("a")]],
    ["for a finding that late logs have withdrawn", 1, []],
  ])("is not retried %s", async (_, hours, findings) => {
    const { run, webhook } = await setUp();
    webhook.status = 500;
    await run(0, [finding("a")]);
    await run(hours, findings);
    expect(webhook.tries).toBe(1);
  });

  test("that is slow leaves the rest to the next run", async () => {
    const { run, storage, channels } = await setUp();
    channels[1].send = () => void (storage.hours += 0.01);
    expect((await run(0, [finding("a"), finding("b"), finding("c")])).sent).toBe(3 + 2);
    expect((await run(1)).sent).toBe(1);
  });

  test.each([
    ["a refusal", 403, (url) => url, "HTTP 403"],
    ["silence", "hang", (url) => url, "TimeoutError"],
    ["a password in the URL", 200, (url) => url.replace("//", "//me:pw@"), "cannot be reached"],
    ["text that is no URL", 200, () => WEBHOOK_SECRET, "not a URL"],
  ])("stays secret after %s", async (_, status, urlOf, reason) => {
    const webhook = Object.assign(await startWebhook(), { status });
    const channel = webhookChannel(urlOf(webhook.url), { timeoutMs: status === "hang" ? 50 : 60_000 });
    const error = await channel.send(finding("a")).catch((error) => error);
    expect(error.message).toContain(reason);
    expect(inspect(error, { depth: null })).not.toContain(WEBHOOK_SECRET);
  });
});

describe("a message", () => {
  // These URLs only choose the form of the message. Nothing is sent to them.
  const [SLACK, TEAMS] = [new URL("https://hooks.slack.com/a"), new URL("https://teams.example/a")];
  const slackLines = (it) => webhookBody(it, SLACK).blocks.map(({ text }) => text.type === "plain_text" && text.text);
  const teamsLines = (it) =>
    webhookBody(it, TEAMS).attachments[0].content.body.map(({ inlines: [run] }) => run.type === "TextRun" && run.text);

  test("has the sentence, the time and the evidence, as plain text", () => {
    const lines = ["/a failed", "It began at 2026-03-02 11:00 UTC.", "208 of 212 were 502.3"];
    expect([slackLines(finding("a")), teamsLines(finding("a"))]).toEqual([lines, lines]);
    expect(webhookBody(finding("a"), SLACK)).toMatchObject({ text: "Logsluice: /a failed", mrkdwn: false });
    expect(webhookBody(finding("a"), SLACK)).not.toHaveProperty("attachments");
    expect(webhookBody(finding("a"), TEAMS)).toMatchObject({
      type: "message",
      attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content: { type: "AdaptiveCard" } }],
    });
    expect(emailFields(finding("a"))).toEqual({ id: "a", from: "2026-03-02 11:00 UTC", text: "/a failed" });
  });

  test("makes no link, mention, tag or new line of a log's text", () => {
    const text = "/<!channel>@here[a](https://a.example)<b>{{DATE(1)}}\n\u202e";
    const odd = finding("a", -1, 0, { text, evidence: [text] });
    const markedUp = [webhookBody(odd, SLACK).text, emailFields(odd).text];
    for (const line of markedUp) expect(line).not.toMatch(/[<>]/);
    for (const line of [...markedUp, ...slackLines(odd), ...teamsLines(odd)]) {
      expect(line).not.toMatch(/@here|\]\(|:\/\/|\{\{|\n|\u202e/);
    }
    expect(slackLines(odd)[0].replaceAll("\u200b", "")).toBe(`${text.slice(0, -2)}\ufffd\ufffd`);
  });

  test("fits Teams' 28 KB however long the finding is, and names no client", () => {
    const long = "😀".repeat(10_000);
    const flood = { text: long, evidence: Array(50).fill(long), cause: { client: "192.0.2.7" }, sql: "'192.0.2.7'" };
    const body = JSON.stringify(webhookBody(finding("a", -1, 0, flood), TEAMS));
    expect(Buffer.byteLength(body)).toBeLessThan(28_000);
    expect(body).not.toContain("192.0.2.7");
  });
});
