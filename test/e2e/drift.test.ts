// The local host must offer the package what the Pulumi program does, and the package must ask for nothing else.
import { expect, test } from "vitest";
import { parseDeploymentConfig, createConnection } from "../../functions/app-settings.js";
import { FUNCTIONS } from "../../shared/base/deployment.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { declaredStack } from "../infra/support/mocks.js";
import { collect } from "../../shared/base/collections.js";
import { startHost } from "../support/azurite-host.js";

const namesOf = async (items: AsyncIterable<{ name: string }>) => (await collect(items)).map(({ name }) => name).sort();

/** The settings that are the package's own, each connection under its bare name. */
const ownSettings = (settings: object) =>
  new Set(
    Object.keys(settings).flatMap((name) =>
      /^(AzureWebJobs|APPLICATIONINSIGHTS_)/.test(name) ? [] : name.split("__")[0],
    ),
  );

test("the local host and the stack have the same containers, queues, settings and events", async () => {
  const [stack, { host }] = await Promise.all([declaredStack(), startHost()]);

  expect(await namesOf(host.azurite.blobs.listContainers())).toEqual(stack.containers);
  expect(await namesOf(host.azurite.queues.listQueues())).toEqual(stack.queues);

  expect(ownSettings(host.appSettings)).toEqual(ownSettings(stack.appSettings));
  const [local, deployed] = [parseDeploymentConfig(host.appSettings), parseDeploymentConfig(stack.appSettings)];
  expect(deployed.account).toBe(stack.account);
  expect(local.watch).toEqual(deployed.watch);
  expect(resolveSettings(local.settings)).toEqual(resolveSettings(deployed.settings));
  expect(createConnection(stack.appSettings)).toMatchObject({
    accountUrl: expect.stringContaining(`//${stack.account}.blob.`),
    queueUrl: expect.stringContaining(`//${stack.account}.queue.`),
  });

  expect(host.functions.map(({ name }) => name)).toEqual(FUNCTIONS);
  const triggers = host.functions.map(({ bindings }) => Object.values(bindings)[0]!);
  for (const { queueName, connection } of triggers.filter(({ type }) => type === "queueTrigger")) {
    expect(stack.queues).toEqual(expect.arrayContaining([queueName, `${queueName}-poison`]));
    expect(stack.appSettings).toHaveProperty(`${connection}__queueServiceUri`);
  }

  expect(stack.eventSubscriptions).toMatchObject([
    {
      eventDeliverySchema: "EventGridSchema",
      filter: { subjectBeginsWith: "/blobServices/default/containers/logs/blobs/" },
      deliveryWithResourceIdentity: { destination: { queueName: triggers[0]!.queueName } },
    },
  ]);
});
