import { beforeAll, expect, test } from "vitest";
import { existingAccount, existingResource } from "./support/fake-azure.js";
import { runProgram } from "./support/mocks.js";
import { rolesOf } from "./support/roles.js";

const GLOBAL = { location: "Global" };
const site = existingResource("Microsoft.Web/sites", "shop", { kind: "app,linux" });
const CATEGORIES = new Map([
  [site, "AppServiceHTTPLogs"],
  [existingResource("Microsoft.Network/applicationGateways", "shop"), "ApplicationGatewayAccessLog"],
  [existingResource("Microsoft.Network/frontDoors", "old", GLOBAL), "FrontdoorAccessLog"],
  [
    existingResource("Microsoft.Cdn/profiles", "edge", { ...GLOBAL, sku: { name: "Premium_AzureFrontDoor" } }),
    "FrontDoorAccessLog",
  ],
  [
    existingResource("Microsoft.Cdn/profiles", "cdn", { ...GLOBAL, sku: { name: "Standard_Microsoft" } }),
    "AzureCdnAccessLog",
  ],
]);
const existing = [...CATEGORIES.keys()];

let stack;
beforeAll(async () => {
  stack = await runProgram({ diagnosticsFrom: existing.map(({ id }) => id), logRetentionDays: 30 }, { existing });
});
const settingOn = ({ all }, { id }) => all("DiagnosticSetting").find(({ inputs }) => inputs.resourceUri === id);

test.each([...CATEGORIES].map((entry) => entry.reverse()))("%s is exported, read and expired", (category, resource) => {
  const account = stack.one("StorageAccount", "data");
  const container = `insights-logs-${category.toLowerCase()}`;
  expect(settingOn(stack, resource).inputs).toMatchObject({
    storageAccountId: account.id,
    logs: [{ category, enabled: true }],
  });
  expect(JSON.parse(stack.appSettings().LOGSLUICE_CONFIG).watch).toContainEqual({
    account: account.outputs.name,
    container,
  });
  expect(stack.one("SystemTopicEventSubscription").inputs.filter.advancedFilters[0].values).toContain(
    `/blobServices/default/containers/${container}/blobs/`,
  );
  expect(rolesOf(stack, stack.one("UserAssignedIdentity").outputs.principalId)).toContain("data: Blob Data Reader");
  const { rules } = stack.one("ManagementPolicy").inputs.policy;
  expect(rules.flatMap(({ definition }) => definition.filters.prefixMatch)).toContain(`${container}/`);
});

test("each setting has a name of its own, which it keeps when the list changes", async () => {
  expect(new Set(stack.all("DiagnosticSetting").map(({ urn }) => urn)).size).toBe(existing.length);
  const last = existing.at(-1);
  const alone = await runProgram({ diagnosticsFrom: [last.id.toUpperCase()] }, { existing });
  expect(alone.one("DiagnosticSetting").urn).toBe(settingOn(stack, last).urn);
});

test.each([
  ["another kind of resource", [existingAccount("shoplogs").id], site, /diagnosticsFrom\[0\] must be the id of an App/],
  ["one id that is not in a list", site.id, site, "diagnosticsFrom must be a list"],
  ["a site that does not exist", [`${site.id}2`], site, /shop2, which cannot be read/],
  ["a site listed twice", [site.id, site.id.toLowerCase()], site, "diagnosticsFrom[1] repeats"],
  ["a site in another region", [site.id], { ...site, location: "UK South" }, /in uksouth.* in westeurope/],
  ["a function app", [site.id], { ...site, kind: "functionapp,linux" }, /function app.*applicationInsightsId/],
])("%s is refused before any resource is declared", async (_, diagnosticsFrom, found, reason) => {
  const { error, resources } = await runProgram({ diagnosticsFrom }, { existing: [found] });
  expect(error).toMatch(reason);
  expect(resources).toEqual([]);
});
