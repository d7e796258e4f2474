// A process that runs the built program once under Pulumi's mocks, whose state is global, and reports to its parent.
import { createRequire } from "node:module";
import * as pulumi from "@pulumi/pulumi";
import { createResource, invoke } from "./fake-azure.js";

const { config, existing, names } = JSON.parse(process.argv[2]);
const require = createRequire(import.meta.url);
const report = { resources: [], outputs: {}, warnings: [] };
console.warn = (message) => report.warnings.push(message);

const SECRET_SIGNATURE = pulumi.runtime.specialSigKey;
const reveal = (_, value) => (value?.[SECRET_SIGNATURE] ? value.value : value);
const plain = (value) => JSON.parse(JSON.stringify(value, reveal));

const made = new Map();
await pulumi.runtime.setMocks(
  {
    newResource({ type, name, inputs }) {
      const resource = createResource(type, name, plain(inputs));
      made.set(`${type} ${name}`, resource);
      return resource;
    },
    call: ({ token, inputs }) => invoke(token, inputs, existing),
  },
  "logsluice",
  "test",
);
pulumi.runtime.setAllConfig(config);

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

const fail = (error) => (report.error ??= error.message);
process.on("uncaughtException", fail).on("unhandledRejection", fail);
process.once("beforeExit", () => process.send(report, () => process.exit(0)));

if (names) {
  const { LogPipeline } = require("../../../dist/pulumi.cjs");
  for (const name of names) new LogPipeline(name, { location: pulumi.output("North Europe") });
} else {
  const { declareStack } = require("../../../generated/stack.cjs");
  pulumi.output(declareStack()).apply((outputs) => (report.outputs = outputs));
}
