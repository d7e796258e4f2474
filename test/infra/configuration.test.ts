import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { OPTION_KEYS, resolveOptions } from "../../infra/options.js";
import { DEPLOYER, existingAccount } from "./support/fake-azure.js";
import { runProgram } from "./support/mocks.js";
import { rolesOf } from "./support/roles.js";

const [READER, UPLOADER, OPERATOR] = ["a", "b", "c"].map((letter) => `${letter.repeat(8)}-0000-4000-8000-000000000000`);
const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

describe("a stack with everything set", () => {
  let stack;
  beforeAll(async () => {
    stack = await runProgram({
      "azure-native:location": "Sweden Central",
      tags: { team: "web", costCentre: 42 },
      readers: [READER, READER.toUpperCase()],
      uploaders: [UPLOADER, DEPLOYER],
      operators: [OPERATOR, DEPLOYER],
      allowSharedKeys: true,
      alertEmail: "ops@example.com",
      logRetentionDays: 30,
      tableRetentionDays: 400,
      softDeleteDays: 0,
      maxInstances: 5,
      nodeVersion: 22,
      keepData: true,
      trustForwardedFor: true,
      maskClientAddresses: true,
      keepCookies: true,
      minErrorStatus: 500,
      fields: "date time cs-uri-stem",
      dateOrder: "dmy",
      tables: false,
    });
    expect(stack.error).toBeUndefined();
  });

  test("passes the reading settings to the functions", () => {
    expect(JSON.parse(stack.appSettings().LOGSLUICE_CONFIG).settings).toEqual({
      trustForwardedFor: true,
      maskClientAddresses: true,
      keepCookies: true,
      minErrorStatus: 500,
      fields: "date time cs-uri-stem",
      dateOrder: "dmy",
      tables: false,
    });
  });

  test("gives each person their roles once", () => {
    expect(rolesOf(stack, READER)).toEqual(["data/results: Blob Data Reader", "data: Reader"]);
    expect(rolesOf(stack, UPLOADER)).toEqual(["data/logs: Blob Data Contributor"]);
    expect(rolesOf(stack, OPERATOR)).toHaveLength(8);
    expect(rolesOf(stack, DEPLOYER)).toEqual(rolesOf(stack, OPERATOR));
  });

  test("tags every resource that has a location", () => {
    const placed = stack.resources.filter(({ inputs }) => inputs.location);
    expect(new Set(placed.map(({ inputs }) => inputs.location))).toEqual(new Set(["swedencentral", "global"]));
    for (const { inputs } of placed) {
      expect(inputs.tags).toEqual({ team: "web", costCentre: "42", logsluice: "logsluice/test/logsluice" });
    }
  });

  test("allows keys for the data, but never for the account that holds the code", () => {
    expect(stack.one("StorageAccount", "data").inputs.allowSharedKeyAccess).toBe(true);
    expect(stack.one("StorageAccount", "host").inputs.allowSharedKeyAccess).toBe(false);
  });

  test("deletes old logs and tables, and nothing else of results or state", () => {
    const rules = stack.one("ManagementPolicy").inputs.policy.rules.map(({ definition }) => definition);
    const daysFor = (path) =>
      rules
        .filter(({ filters }) => filters.prefixMatch.some((prefix) => path.startsWith(prefix)))
        .map(({ actions }) => actions.baseBlob.delete.daysAfterModificationGreaterThan);
    expect(daysFor("logs/u_ex240101.log")).toEqual([30]);
    expect(daysFor("insights-logs-apprequests/PT1H.json")).toEqual([30]);
    expect(daysFor("results/tables/requests/a.parquet")).toEqual([400]);
    expect(["results/summary.json", "results/errors/a", "state/a"].flatMap(daysFor)).toEqual([]);
    for (const { filters } of rules) {
      expect(filters.blobTypes).toContain("appendBlob");
      expect(filters.prefixMatch.length).toBeLessThanOrEqual(10);
    }
  });

  test("turns soft delete off and caps the instances", () => {
    expect(stack.one("BlobServiceProperties").inputs.deleteRetentionPolicy).toEqual({ enabled: false });
    expect(stack.one("WebApp").inputs.functionAppConfig.scaleAndConcurrency.maximumInstanceCount).toBe(5);
  });

  test("runs the Node that was asked for", () => {
    expect(stack.one("WebApp").inputs.functionAppConfig.runtime).toEqual({ name: "node", version: "22" });
    expect(stack.warnings).toEqual([]);
  });

  test("sends e-mail on the functions' last failures and on the host's", () => {
    const recipients = stack.one("ActionGroup");
    const rule = stack.one("ScheduledQueryRule").inputs;
    expect(recipients.inputs.emailReceivers).toMatchObject([{ emailAddress: "ops@example.com" }]);
    expect(rule).toMatchObject({ scopes: [stack.one("Component").id], actions: { actionGroups: [recipients.id] } });
    for (const sign of ['"logsluice.source "', '== "failed"', "MaxDequeueCount", "FunctionTimeoutException"]) {
      expect(rule.criteria.allOf[0].query).toContain(sign);
    }
  });

  test("keeps the data, and what it lies in, on destroy", () => {
    const kept = stack.resources.filter(({ retainOnDelete }) => retainOnDelete).map(({ name }) => name);
    expect(kept.sort()).toEqual([
      "logsluice",
      "logsluice-logs",
      "logsluice-results",
      "logsluice-soft-delete",
      "logsluice-state",
      "logsluicedata",
    ]);
  });
});

const NGINX = `log_format timed '$remote_addr [$time_local] '\n  '"$request" $status $request_time';`;

test.each([
  { identity: "name", scrub: true, timeZone: "Europe/Berlin", logFormat: NGINX },
  { logFormat: [NGINX, '%h %t "%r" %>s %D'] },
  // A directive can itself be JSON, and must stay text.
  { logFormat: '{"time":"$time_iso8601","uri":"$uri"}' },
])("the functions get %j as it was given", async (given) => {
  const { appSettings } = await runProgram(given);
  expect(JSON.parse(appSettings().LOGSLUICE_CONFIG).settings).toMatchObject(given);
});

test("an existing resource group is used and not declared", async () => {
  const stack = await runProgram({ resourceGroupName: "2024" });
  expect(stack.all("ResourceGroup")).toEqual([]);
  expect(stack.one("WebApp").inputs.resourceGroupName).toBe("2024");
});

test("a Node that Flex Consumption may not have yet is deployed, with a warning", async () => {
  const stack = await runProgram({ nodeVersion: 98 });
  expect(stack.one("WebApp").inputs.functionAppConfig.runtime.version).toBe("98");
  expect(stack.warnings).toEqual([expect.stringContaining("list-flexconsumption-runtimes")]);
});

test("the workflow tests the Node that is deployed by default", () => {
  const versions = JSON.parse(/^ +node: (.*)$/m.exec(read(".github/workflows/ci.yml"))[1]);
  expect(versions).toContain(resolveOptions({}).nodeVersion);
});

test("pipelines of any names fit one program, and Azure's rules for an account's name", async () => {
  const names = ["web", "Web", "production-logs-east", "production-logs-west", "1", "日志"];
  const { resources, all, error } = await runProgram({ "azure-native:location": undefined }, { names });
  expect(error).toBeUndefined();
  expect(new Set(resources.map(({ urn }) => urn)).size).toBe(resources.length);
  expect(all("StorageAccount")).toHaveLength(names.length * 2);
  for (const { outputs } of all("StorageAccount")) {
    expect(outputs).toMatchObject({ name: expect.stringMatching(/^[a-z0-9]{3,24}$/), location: "northeurope" });
  }
});

describe("Pulumi.yaml", () => {
  const declared = [...read("Pulumi.yaml").matchAll(/^ {2}(\w+):\r?\n(?: {4}.*\r?\n)*? {4}default: (.*)$/gm)];

  test("declares every option, and the manual describes each", () => {
    expect(declared.map(([, key]) => key).sort()).toEqual(OPTION_KEYS.filter((key) => key !== "location").sort());
    for (const key of OPTION_KEYS) expect(read("docs/deploy.md")).toContain(`\`${key}\``);
  });

  test("has the component's defaults", () => {
    const defaults = declared.map(([, key, text]) => [key, JSON.parse(text)]).filter(([, value]) => value !== "");
    expect(resolveOptions(Object.fromEntries(defaults))).toEqual(resolveOptions({}));
  });
});

describe("a mistake names the key and the fix", () => {
  const source = { storageAccountId: existingAccount("shoplogs").id, containers: ["iis"] };

  test.each([
    [{ "azure-native:location": undefined }, "pulumi config set azure-native:location"],
    [{ maxInstance: 5 }, /maxInstance is not known; choose from .*maxInstances/],
    [{ keepData: "yes" }, "keepData must be true or false"],
  ])("in the stack's configuration, with nothing declared: %j", async (config, reason) => {
    const { error, resources } = await runProgram(config);
    expect(error).toMatch(reason);
    expect(resources).toEqual([]);
  });

  test.each([
    [{ maxInstances: 0 }, "maxInstances must be a whole number from 1 to 1000"],
    [{ nodeVersion: 20 }, "nodeVersion must be a long-term release of Node, 22 or later"],
    [{ nodeVersion: 23 }, "nodeVersion must be a long-term release"],
    [{ nodeVersion: "24.x" }, "nodeVersion must be a long-term release"],
    [{ softDeleteDays: 366 }, "softDeleteDays must be a whole number from 0 to 365"],
    [{ logRetentionDays: 1.5 }, "logRetentionDays must be a whole number"],
    [{ alertEmail: "ops" }, "alertEmail must be one e-mail address"],
    [{ readers: [READER, "ann@example.com"] }, /readers\[1\] must be an object id.*az ad user show/],
    [{ uploaders: UPLOADER }, "uploaders must be a list"],
    [{ tags: { "a/b": "c" } }, /tags.*a\/b.* none of/],
    [{ resourceGroupName: "/subscriptions/1/resourceGroups/a" }, "resourceGroupName must be a resource group's name"],
    [{ applicationInsightsId: READER }, /applicationInsightsId must be the id of .*Microsoft.Insights\/components/],
    [{ applicationInsightsId: source.storageAccountId }, "applicationInsightsId must be the id of"],
    [{ sources: ["shoplogs"] }, "sources[0] must have a storageAccountId and containers"],
    [{ sources: [{ ...source, storageAccountId: "shoplogs" }] }, "sources[0].storageAccountId must be the id of"],
    [{ sources: [{ ...source, containers: [] }] }, "sources[0].containers must list at least one"],
    [{ sources: [{ ...source, containers: ["iis", "IIS"] }] }, "sources[0].containers[1] must be a container's name"],
    [{ sources: [{ ...source, containers: ["iis/*.log"] }] }, "no wildcards"],
    [{ sources: [{ ...source, prefix: "a" }] }, "sources[0].prefix is not known"],
    [{ minErrorStatus: 42 }, "minErrorStatus must be a whole number from 100 to 599"],
    [{ identity: "hash" }, 'identity must be "contents" or "name"'],
    [{ scrub: "yes" }, "scrub must be true or false"],
    [{ timeZone: "W. Europe Standard Time" }, "timeZone must be an IANA zone"],
    [{ logFormat: "main" }, "logFormat must be an nginx log_format or an Apache LogFormat"],
    [{ logFormat: [NGINX, 5] }, "logFormat must be text, or a list"],
    [{ dateOrder: "uk" }, 'dateOrder must be "mdy", "dmy" or "ymd"'],
  ])("%j", (args, reason) => {
    expect(() => resolveOptions(args)).toThrow(reason);
  });
});
