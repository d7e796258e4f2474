import { beforeAll, describe, expect, test } from "vitest";
import { DEPLOYER, SUBSCRIPTION } from "./support/fake-azure.js";
import { declaredStack, runProgram } from "./support/mocks.js";
import { rolesOf } from "./support/roles.js";

let stack;
let data;
let host;
beforeAll(async () => {
  stack = await runProgram();
  expect(stack.error).toBeUndefined();
  data = stack.one("StorageAccount", "data");
  host = stack.one("StorageAccount", "host");
});

describe("storage", () => {
  test("has the contract's containers, and a poison queue for each queue", async () => {
    expect(await declaredStack()).toMatchObject({
      containers: ["logs", "results", "state"],
      queues: ["ingest", "ingest-poison", "rollup", "rollup-poison"],
    });
  });

  test("takes no keys, no anonymous reads and nothing below TLS 1.2", () => {
    for (const { inputs } of [data, host]) {
      expect(inputs).toMatchObject({
        allowSharedKeyAccess: false,
        allowBlobPublicAccess: false,
        enableHttpsTrafficOnly: true,
        minimumTlsVersion: "TLS1_2",
      });
    }
    expect(stack.all("BlobContainer").map(({ inputs }) => inputs.publicAccess)).toEqual(Array(5).fill("None"));
  });

  test("can restore deleted data for three days, and deletes nothing by itself", () => {
    expect(stack.one("BlobServiceProperties").inputs).toMatchObject({
      accountName: data.outputs.name,
      deleteRetentionPolicy: { enabled: true, days: 3 },
      containerDeleteRetentionPolicy: { enabled: true, days: 3 },
    });
    expect(stack.all("ManagementPolicy")).toEqual([]);
  });
});

describe("the function app", () => {
  test("is Node 24 on Flex Consumption, capped, with its package in the host's account", () => {
    const plan = stack.one("AppServicePlan");
    const identity = stack.one("UserAssignedIdentity");
    expect(plan.inputs).toMatchObject({ sku: { name: "FC1", tier: "FlexConsumption" }, reserved: true });
    expect(stack.one("WebApp").inputs).toMatchObject({
      kind: "functionapp,linux",
      serverFarmId: plan.id,
      identity: { type: "UserAssigned", userAssignedIdentities: [identity.id] },
      functionAppConfig: {
        runtime: { name: "node", version: "24" },
        scaleAndConcurrency: { instanceMemoryMB: 2048, maximumInstanceCount: 40 },
        deployment: {
          storage: {
            type: "blobContainer",
            value: `https://${host.outputs.name}.blob.core.windows.net/deployments`,
            authentication: { type: "UserAssignedIdentity", userAssignedIdentityResourceId: identity.id },
          },
        },
      },
    });
  });

  test("takes only HTTPS, TLS 1.2 and no publishing passwords", () => {
    const app = stack.one("WebApp");
    expect(app.inputs).toMatchObject({
      httpsOnly: true,
      siteConfig: { minTlsVersion: "1.2", scmMinTlsVersion: "1.2" },
    });
    expect(stack.one("WebAppScmAllowed").inputs).toMatchObject({ name: app.outputs.name, allow: false });
  });

  test("sends none of the SDK's defaults that Flex refuses", () => {
    const { inputs } = stack.one("WebApp");
    expect(inputs).not.toHaveProperty("isXenon");
    expect(inputs.siteConfig).not.toHaveProperty("netFrameworkVersion");
  });

  test("has identity-based connections and no other settings", () => {
    const { clientId } = stack.one("UserAssignedIdentity").outputs;
    const { LOGSLUICE_CONFIG, ...settings } = stack.appSettings();
    expect(settings).toEqual({
      AzureWebJobsStorage__blobServiceUri: `https://${host.outputs.name}.blob.core.windows.net/`,
      AzureWebJobsStorage__queueServiceUri: `https://${host.outputs.name}.queue.core.windows.net/`,
      AzureWebJobsStorage__tableServiceUri: `https://${host.outputs.name}.table.core.windows.net/`,
      AzureWebJobsStorage__credential: "managedidentity",
      AzureWebJobsStorage__clientId: clientId,
      LogsluiceStorage__blobServiceUri: `https://${data.outputs.name}.blob.core.windows.net/`,
      LogsluiceStorage__queueServiceUri: `https://${data.outputs.name}.queue.core.windows.net/`,
      LogsluiceStorage__credential: "managedidentity",
      LogsluiceStorage__clientId: clientId,
      APPLICATIONINSIGHTS_CONNECTION_STRING: stack.one("Component").outputs.connectionString,
      APPLICATIONINSIGHTS_AUTHENTICATION_STRING: `ClientId=${clientId};Authorization=AAD`,
    });
    expect(JSON.parse(LOGSLUICE_CONFIG)).toMatchObject({
      account: data.outputs.name,
      watch: [],
      settings: { minErrorStatus: 400, keepCookies: false, tables: true },
    });
  });

  test("reports to its own Application Insights, which takes no keys and is exported nowhere", () => {
    expect(stack.one("Component").inputs).toMatchObject({
      disableLocalAuth: true,
      workspaceResourceId: stack.one("Workspace").id,
    });
    expect(stack.all("DiagnosticSetting")).toEqual([]);
  });

  test("is published to the deployment host that Azure reports", () => {
    expect(stack.one("Stash").inputs.input).toMatchObject({
      scmHost: "app-h4sh.scm.invalid",
      packageSha256: expect.stringMatching(/^[0-9a-f]{64}$/),
    });
  });
});

describe("roles", () => {
  test("the app only reads logs, and holds nothing on the data account as a whole", () => {
    expect(rolesOf(stack, stack.one("UserAssignedIdentity").outputs.principalId)).toEqual([
      "data/ingest-poison: Queue Data Contributor",
      "data/ingest: Queue Data Contributor",
      "data/logs: Blob Data Reader",
      "data/results: Blob Data Contributor",
      "data/rollup-poison: Queue Data Contributor",
      "data/rollup: Queue Data Contributor",
      "data/state: Blob Data Contributor",
      "host: Blob Data Owner",
      "host: Table Data Contributor",
      "insights: Monitoring Metrics Publisher",
    ]);
  });

  test("Event Grid holds its roles on the accounts, and can read none of the data", () => {
    expect(rolesOf(stack, stack.one("SystemTopic").outputs.identity.principalId)).toEqual([
      "data: Queue Data Message Sender",
      "host: Blob Data Contributor",
    ]);
  });

  test("the deployer can run every command", () => {
    expect(rolesOf(stack, DEPLOYER)).toEqual([
      "data/ingest-poison: Queue Data Contributor",
      "data/ingest: Queue Data Message Sender",
      "data/logs: Blob Data Contributor",
      "data/results: Blob Data Contributor",
      "data/rollup-poison: Queue Data Contributor",
      "data/rollup: Queue Data Message Sender",
      "data/state: Blob Data Contributor",
      "host/dead-letters: Blob Data Reader",
    ]);
  });

  test("nobody else holds one, and new identities are marked as such", () => {
    const assignments = stack.all("RoleAssignment").map(({ inputs }) => inputs);
    expect(new Set(assignments.map(({ principalId }) => principalId)).size).toBe(3);
    for (const { principalId, principalType, roleDefinitionId } of assignments) {
      expect(principalType).toBe(principalId === DEPLOYER ? undefined : "ServicePrincipal");
      expect(roleDefinitionId).toMatch(
        `/subscriptions/${SUBSCRIPTION}/providers/Microsoft.Authorization/roleDefinitions/`,
      );
    }
  });
});

describe("events", () => {
  test("new blobs in logs, and no others, reach the ingest queue or the dead letters", () => {
    const { inputs } = stack.one("SystemTopicEventSubscription");
    const identity = { type: "SystemAssigned" };
    expect(stack.one("SystemTopic").inputs).toMatchObject({ source: data.id, identity });
    expect(inputs).not.toHaveProperty("destination");
    expect(inputs).toMatchObject({
      filter: {
        includedEventTypes: ["Microsoft.Storage.BlobCreated"],
        subjectBeginsWith: "/blobServices/default/containers/logs/blobs/",
      },
      deliveryWithResourceIdentity: {
        identity,
        destination: { resourceId: data.id, queueName: "ingest", queueMessageTimeToLiveInSeconds: -1 },
      },
      deadLetterWithResourceIdentity: {
        identity,
        deadLetterDestination: { resourceId: host.id, blobContainerName: "dead-letters" },
      },
    });
  });

  test("the subscription waits for Event Grid's roles and for the code", () => {
    const { principalId } = stack.one("SystemTopic").outputs.identity;
    const roles = stack.all("RoleAssignment").filter(({ inputs }) => inputs.principalId === principalId);
    const needed = [...roles, stack.one("Stash")].map(({ urn }) => urn);
    expect(stack.one("SystemTopicEventSubscription").dependsOn).toEqual(expect.arrayContaining(needed));
  });
});

test("everything is in one region and one group, and destroy deletes it all", () => {
  const placed = stack.resources.filter(({ inputs }) => inputs.location);
  expect(placed.map(({ inputs }) => inputs.location)).toEqual(Array(9).fill("westeurope"));
  const groups = new Set(stack.resources.flatMap(({ inputs }) => inputs.resourceGroupName ?? []));
  expect([...groups]).toEqual([stack.one("ResourceGroup").outputs.name]);
  expect(stack.resources.filter(({ retainOnDelete }) => retainOnDelete)).toEqual([]);
});

test("the outputs say where to drop logs and where to read results", () => {
  const url = `https://${data.outputs.name}.blob.core.windows.net`;
  expect(stack.outputs).toMatchObject({
    dropUrl: `${url}/logs`,
    resultsUrl: `${url}/results`,
    accountUrl: url,
    uploadCommand: `npx logsluice upload --to ${url} examples/iis`,
    reportCommand: `npx logsluice report --from ${url}`,
  });
});
