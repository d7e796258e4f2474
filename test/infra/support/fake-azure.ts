// What the azure-native provider would answer, for Pulumi's mocks and for the stand-in provider alike.
import { createHash } from "node:crypto";

export const SUBSCRIPTION = "00000000-0000-4000-8000-00000000cafe";
export const DEPLOYER = "dddddddd-0000-4000-8000-000000000001";
export const INSTRUMENTATION_KEY = "11111111-2222-4333-8444-555555555555";

export const idOf = (group, type, name) =>
  `/subscriptions/${SUBSCRIPTION}/resourceGroups/${group}/providers/${type}/${name}`;

const hex = (text, length) => createHash("sha256").update(text).digest("hex").slice(0, length);
const guid = (text) => hex(text, 32).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
const accountId = (group, name) => idOf(group, "Microsoft.Storage/storageAccounts", name);
const endpointsOf = (name) =>
  Object.fromEntries(["blob", "queue", "table"].map((kind) => [kind, `https://${name}.${kind}.core.windows.net/`]));

/** The id and outputs of a new resource. `scmHost` is where the app takes deployments. */
export function createResource(type, logicalName, inputs, scmHost = "app-h4sh.scm.invalid") {
  const kind = type.split(":").at(-1);
  const group = inputs.resourceGroupName;
  const name = inputs.containerName ?? inputs.queueName ?? logicalName + hex(logicalName, 8);
  const made = (id, outputs = {}) => ({ id, state: { ...inputs, name, ...outputs } });
  switch (kind) {
    case "ResourceGroup":
      return made(`/subscriptions/${SUBSCRIPTION}/resourceGroups/${name}`);
    case "StorageAccount":
      return made(accountId(group, name), { primaryEndpoints: endpointsOf(name) });
    case "BlobContainer":
      return made(`${accountId(group, inputs.accountName)}/blobServices/default/containers/${name}`);
    case "Queue":
      return made(`${accountId(group, inputs.accountName)}/queueServices/default/queues/${name}`);
    case "UserAssignedIdentity":
      return made(idOf(group, "Microsoft.ManagedIdentity/userAssignedIdentities", name), {
        principalId: guid(`${name} principal`),
        clientId: guid(`${name} client`),
      });
    case "SystemTopic":
      return made(idOf(group, "Microsoft.EventGrid/systemTopics", name), {
        identity: { ...inputs.identity, principalId: guid(name) },
      });
    case "Component":
      return made(idOf(group, "Microsoft.Insights/components", name), {
        instrumentationKey: INSTRUMENTATION_KEY,
        connectionString: `InstrumentationKey=${INSTRUMENTATION_KEY}`,
      });
    case "WebApp":
      return made(idOf(group, "Microsoft.Web/sites", name), {
        hostNameSslStates: [
          { hostType: "Standard", name: "app-h4sh.invalid" },
          { hostType: "Repository", name: scmHost },
        ],
      });
    default:
      return made(idOf(group, `Fake/${kind}`, name));
  }
}

/** A storage account as `getStorageAccount` returns it. */
export const existingAccount = (name, more = {}) => ({
  id: accountId("shop", name),
  name,
  kind: "StorageV2",
  location: "westeurope",
  primaryEndpoints: endpointsOf(name),
  ...more,
});

/** Any other resource, as its `get…` function returns it. */
export const existingResource = (type, name, more = {}) => ({
  id: idOf("shop", type, name),
  name,
  location: "West Europe",
  ...more,
});

/** Answers an invoke, given the resources that exist. */
export function invoke(token, args, existing = []) {
  const find = (type, name) => {
    const id = idOf(args.resourceGroupName, type, name).toLowerCase();
    const found = existing.find((resource) => resource.id.toLowerCase() === id);
    if (!found) throw new Error(`Status=404 Code="ResourceNotFound" Message="${name} was not found."`);
    return found;
  };
  switch (token.split(":").at(-1)) {
    case "getClientConfig":
      return { subscriptionId: SUBSCRIPTION, objectId: DEPLOYER };
    case "getStorageAccount":
      return find("Microsoft.Storage/storageAccounts", args.accountName);
    case "getComponent":
      return find("Microsoft.Insights/components", args.resourceName);
    case "getWebApp":
      return find("Microsoft.Web/sites", args.name);
    case "getProfile":
      return find("Microsoft.Cdn/profiles", args.profileName);
    case "getFrontDoor":
      return find("Microsoft.Network/frontDoors", args.frontDoorName);
    case "getApplicationGateway":
      return find("Microsoft.Network/applicationGateways", args.applicationGatewayName);
    case "getSystemTopic":
      return find("Microsoft.EventGrid/systemTopics", args.systemTopicName);
    case "getResource": {
      const path = `${args.resourceProviderNamespace}/${args.parentResourcePath}/${args.resourceType}`;
      const url = idOf(args.resourceGroupName, path, args.resourceName);
      const topic = existing.find(
        ({ source }) => url === `${source}/providers/Microsoft.EventGrid/extensionTopics/default`,
      );
      if (!topic) throw new Error('Status=404 Code="ResourceNotFound"');
      return { properties: { systemTopic: topic.id } };
    }
    default:
      throw new Error(`The fake Azure does not know ${token}.`);
  }
}
