// Runs the built program under Pulumi's mocks for its parent, one job at a time. It is a process of its own because
// the mocks are global, a refusal is an unhandled rejection, and only an empty event loop shows that a program is done.
import { createRequire } from "node:module";
import { createResource, invoke } from "./fake-azure.js";

const require = createRequire(import.meta.url);
const pulumi = require("@pulumi/pulumi");

const reveal = (_, value) => (value?.[pulumi.runtime.specialSigKey] ? value.value : value);
const plain = (value) => JSON.parse(JSON.stringify(value, reveal));

let report;
console.warn = (message) => report.warnings.push(message);
const fail = (error) => (report.error ??= error.message);
process.on("uncaughtException", fail).on("unhandledRejection", fail);

process.on("message", async ({ config, existing, names }) => {
  report = { resources: [], outputs: {}, warnings: [] };
  process.channel.unref();
  process.once("beforeExit", () => {
    process.channel.ref();
    process.send(report);
  });

  await mockAzure(existing);
  pulumi.runtime.setAllConfig(config);
  if (names) {
    const { LogPipeline } = require("../../../dist/pulumi.cjs");
    for (const name of names) new LogPipeline(name, { location: pulumi.output("North Europe") });
  } else {
    const { declareStack } = require("../../../generated/stack.cjs");
    pulumi.output(declareStack()).apply((outputs) => (report.outputs = outputs));
  }
});
// Refused programs leave promises pending, which Pulumi would report at an ordinary exit.
process.on("disconnect", () => process.exit(1));

async function mockAzure(existing) {
  const made = new Map();
  const mocks = {
    newResource({ type, name, inputs }) {
      made.set(`${type} ${name}`, createResource(type, name, plain(inputs)));
      return made.get(`${type} ${name}`);
    },
    call({ token, inputs }) {
      try {
        return invoke(token, inputs, existing);
      } catch (error) {
        // Pulumi takes it for a gRPC error, and keeps only `details`.
        throw Object.assign(error, { details: error.message });
      }
    },
  };
  await pulumi.runtime.setMocks(mocks, "logsluice", "test");

  // Mocks are not told a resource's options, but the monitor behind them is.
  const monitor = pulumi.runtime.getMonitor();
  const register = monitor.registerResource.bind(monitor);
  monitor.registerResource = (request, done) =>
    register(request, (error, response) => {
      const [type, name] = [request.getType(), request.getName()];
      if (!error && request.getCustom()) {
        const { id, state } = made.get(`${type} ${name}`);
        report.resources.push({
          kind: type.split(":").at(-1),
          name,
          urn: response.getUrn(),
          id,
          inputs: plain(request.getObject().toJavaScript()),
          outputs: state,
          dependsOn: request.getDependenciesList(),
          retainOnDelete: request.getRetainondelete(),
        });
      }
      done(error, response);
    });
}
