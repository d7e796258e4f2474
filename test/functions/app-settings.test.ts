import { ManagedIdentityCredential } from "@azure/identity";
import { expect, test } from "vitest";
import { parseDeploymentConfig, createConnection } from "../../functions/app-settings.js";

const identity = {
  LogsluiceStorage__blobServiceUri: "https://example.blob.core.windows.net/",
  LogsluiceStorage__queueServiceUri: "https://example.queue.core.windows.net/",
  LogsluiceStorage__clientId: "00000000-0000-0000-0000-000000000001",
};

test("on Azure, the connection is the managed identity and no chain of credentials", () => {
  expect(createConnection(identity)).toEqual({
    accountUrl: "https://example.blob.core.windows.net/",
    queueUrl: "https://example.queue.core.windows.net/",
    credential: expect.any(ManagedIdentityCredential),
  });
});

test("a connection string wins", () => {
  expect(createConnection({ ...identity, LogsluiceStorage: "a=b" })).toEqual({ connectionString: "a=b" });
});

test.each(Object.keys(identity))("a missing %s is named", (name) => {
  expect(() => createConnection({ ...identity, [name]: undefined })).toThrow(`The app setting ${name} is missing.`);
});

test.each([
  [undefined, "is missing"],
  ["{", "is not JSON"],
  ['{"account":"a","settings":{},"watch":[{"account":"b"}]}', 'has no valid "watch.0.container"'],
])("the configuration %j is refused", (text, reason) => {
  expect(() => parseDeploymentConfig({ LOGSLUICE_CONFIG: text })).toThrow(`The app setting LOGSLUICE_CONFIG ${reason}`);
});
