import { beforeAll, describe, expect, test } from "vitest";
import { existingAccount, idOf } from "./support/fake-azure.js";
import { runProgram } from "./support/mocks.js";
import { rolesOf } from "./support/roles.js";

const account = existingAccount("shoplogs");
const source = { storageAccountId: account.id, containers: ["iis/site1/", "iis/site2/", "cdn"] };
const shopInsights = {
  id: idOf("shop", "Microsoft.Insights/components", "shop"),
  name: "shop",
  location: "West Europe",
};
const topicWith = (more) => ({
  id: idOf("shop", "Microsoft.EventGrid/systemTopics", "theirs"),
  name: "theirs",
  source: account.id,
  ...more,
});
const OWN_TAGS = { logsluice: "logsluice/test/logsluice" };

const attach = (existing, more = {}) => runProgram({ sources: [{ ...source, ...more }] }, { existing });
const subscriptionOf = (stack) => stack.one("SystemTopicEventSubscription", "shoplogs-0").inputs;
const subjectsOf = ({ filter }) => filter.advancedFilters.find(({ key }) => key === "subject").values;
const watchOf = (stack) => JSON.parse(stack.appSettings().LOGSLUICE_CONFIG).watch;
const appRolesOf = (stack) => rolesOf(stack, stack.one("UserAssignedIdentity").outputs.principalId);

describe("an attached account", () => {
  let stack;
  beforeAll(async () => (stack = await attach([account])));

  test("is only read, and only in its named containers", () => {
    expect(appRolesOf(stack).filter((role) => role.startsWith("shoplogs"))).toEqual([
      "shoplogs/cdn: Blob Data Reader",
      "shoplogs/iis: Blob Data Reader",
    ]);
    expect(stack.all("RoleAssignment").filter(({ inputs }) => inputs.scope.startsWith(account.id))).toHaveLength(2);
  });

  test("is made known to the functions", () => {
    const place = { account: "shoplogs", blobEndpoint: "https://shoplogs.blob.core.windows.net/" };
    expect(watchOf(stack)).toEqual([
      { ...place, container: "iis", prefix: "site1/" },
      { ...place, container: "iis", prefix: "site2/" },
      { ...place, container: "cdn" },
    ]);
  });

  test("gets a topic in its own resource group, which sends those places' events to the queue", () => {
    const topic = stack.one("SystemTopic", "shoplogs");
    expect(topic.inputs).toMatchObject({ source: account.id, resourceGroupName: "shop", location: "westeurope" });
    expect(subscriptionOf(stack)).toMatchObject({
      resourceGroupName: "shop",
      systemTopicName: topic.outputs.name,
      deliveryWithResourceIdentity: { destination: { resourceId: stack.one("StorageAccount", "data").id } },
    });
    expect(subjectsOf(subscriptionOf(stack))).toEqual([
      "/blobServices/default/containers/iis/blobs/site1/",
      "/blobServices/default/containers/iis/blobs/site2/",
      "/blobServices/default/containers/cdn/blobs/",
    ]);
  });

  test("keeps the topic that it has, whose identity may then deliver", async () => {
    const reusing = await attach([account, topicWith({ identity: { principalId: "their-identity" } })]);
    expect(reusing.all("SystemTopic")).toHaveLength(1);
    expect(subscriptionOf(reusing)).toMatchObject({ resourceGroupName: "shop", systemTopicName: "theirs" });
    expect(rolesOf(reusing, "their-identity")).toEqual([
      "data: Queue Data Message Sender",
      "host: Blob Data Contributor",
    ]);
  });

  test("can deliver with a topic's user-assigned identity", async () => {
    const topic = topicWith({ identity: { userAssignedIdentities: { "/an/identity": { principalId: "theirs" } } } });
    const reusing = await attach([account, topic], { systemTopicId: topic.id });
    const identity = { type: "UserAssigned", userAssignedIdentity: "/an/identity" };
    expect(subscriptionOf(reusing)).toMatchObject({
      deliveryWithResourceIdentity: { identity },
      deadLetterWithResourceIdentity: { identity },
    });
  });

  test("may share that identity with another's topic: its roles are given once, and outlast either", async () => {
    const identity = { userAssignedIdentities: { "/an/identity": { principalId: "theirs" } } };
    const other = existingAccount("bloglogs");
    const otherTopic = topicWith({ id: `${topicWith().id}2`, name: "theirs2", source: other.id, identity });
    const existing = [account, topicWith({ identity }), other, otherTopic];
    const sources = [source, { ...source, storageAccountId: other.id }];
    const urnsIn = (it) => it.resources.filter(({ inputs }) => inputs.principalId === "theirs").map(({ urn }) => urn);

    const both = await runProgram({ sources }, { existing });
    expect(rolesOf(both, "theirs")).toEqual(["data: Queue Data Message Sender", "host: Blob Data Contributor"]);
    for (const name of ["shoplogs-0", "bloglogs-0"]) {
      expect(both.one("SystemTopicEventSubscription", name).dependsOn).toEqual(expect.arrayContaining(urnsIn(both)));
    }
    for (const one of sources) {
      expect(urnsIn(await runProgram({ sources: [one] }, { existing })).sort()).toEqual(urnsIn(both).sort());
    }
  });

  test("can be left to the sweep, and is reported if it has a firewall", async () => {
    const closed = { ...account, kind: "Storage", networkRuleSet: { defaultAction: "Deny" } };
    const swept = await attach([closed], { events: false });
    expect(swept.all("SystemTopicEventSubscription")).toHaveLength(1);
    expect(watchOf(swept)).toHaveLength(3);
    expect(swept.warnings).toEqual([expect.stringContaining("shoplogs has a firewall")]);
  });

  test("with many prefixes stays within Event Grid's 25 filter values a subscription", async () => {
    const containers = Array.from({ length: 45 }, (_, site) => `iis/${site}/`);
    const subscriptions = (await attach([account], { containers }))
      .all("SystemTopicEventSubscription")
      .map(({ inputs }) => inputs)
      .filter(({ resourceGroupName }) => resourceGroupName === "shop");
    expect(new Set(subscriptions.flatMap(subjectsOf)).size).toBe(45);
    expect(new Set(subscriptions.map((it) => it.eventSubscriptionName)).size).toBe(subscriptions.length);
    for (const { filter } of subscriptions) {
      expect(filter.advancedFilters.flatMap(({ values }) => values).length).toBeLessThanOrEqual(25);
    }
  });
});

describe("an Application Insights resource", () => {
  let stack;
  beforeAll(
    async () => (stack = await runProgram({ applicationInsightsId: shopInsights.id }, { existing: [shopInsights] })),
  );

  test("is exported to the data account", () => {
    expect(stack.one("DiagnosticSetting").inputs).toMatchObject({
      resourceUri: shopInsights.id,
      storageAccountId: stack.one("StorageAccount", "data").id,
      logs: expect.arrayContaining(
        ["AppRequests", "AppDependencies", "AppExceptions"].map((category) => ({ category, enabled: true })),
      ),
    });
  });

  test("has each container that the export creates swept, subscribed to and readable", () => {
    const containers = stack
      .one("DiagnosticSetting")
      .inputs.logs.map((it) => `insights-logs-${it.category.toLowerCase()}`);
    const { name } = stack.one("StorageAccount", "data").outputs;
    expect(watchOf(stack)).toEqual(containers.map((container) => ({ account: name, container })));
    expect(subjectsOf(stack.one("SystemTopicEventSubscription").inputs)).toEqual(
      ["logs", ...containers].map((container) => `/blobServices/default/containers/${container}/blobs/`),
    );
    expect(appRolesOf(stack)).toContain("data: Blob Data Reader");
  });
});

describe("is refused before any resource is declared", () => {
  const elsewhere = account.id.replace("cafe", "f00d");
  const otherTopic = topicWith({ source: existingAccount("other").id });
  const insights = { applicationInsightsId: shopInsights.id };

  test.each([
    [
      "an account in another region",
      { sources: [source] },
      [{ ...account, location: "eastus2" }],
      /in eastus2.* in westeurope/,
    ],
    [
      "the same, in an existing group",
      { sources: [source], resourceGroupName: "mine", alertEmail: "ops@example.com" },
      [{ ...account, location: "eastus2" }],
      /sources\[0\]\.storageAccountId/,
    ],
    ["one in another subscription", { sources: [{ ...source, storageAccountId: elsewhere }] }, [], /f00d.*cafe/],
    ["one that does not exist", { sources: [source] }, [], /shoplogs, which cannot be read.*ResourceNotFound/],
    ["one listed twice", { sources: [source, source] }, [account], /sources\[1\] repeats/],
    ["one that raises no events", { sources: [source] }, [{ ...account, kind: "Storage" }], /sources\[0\]\.events/],
    ["the pipeline's own account", { sources: [source] }, [{ ...account, tags: OWN_TAGS }], /pipeline's own/],
    ["a topic with no identity", { sources: [source] }, [account, topicWith()], /-g shop -n theirs --identity/],
    [
      "another account's topic",
      { sources: [{ ...source, systemTopicId: otherTopic.id }] },
      [account, otherTopic],
      /systemTopicId names the topic of .*other/,
    ],
    ["telemetry in another region", insights, [{ ...shopInsights, location: "uksouth" }], /in uksouth.* in westeurope/],
    ["the pipeline's own telemetry", insights, [{ ...shopInsights, tags: OWN_TAGS }], /pipeline's own/],
    ["a format module that is not there", { formatModule: "nowhere.ts" }, [], /formatModule.*nowhere\.ts/],
    ["a database that is not there", { geoDatabase: "nowhere.mmdb" }, [], /geoDatabase.*nowhere\.mmdb/],
    ["a database that does not load", { geoDatabase: "README.md" }, [], /geoDatabase.*README\.md is not a database/],
  ])("%s", async (_, config, existing, reason) => {
    const { error, resources } = await runProgram(config, { existing });
    expect(error).toMatch(reason);
    expect(resources).toEqual([]);
  });
});
