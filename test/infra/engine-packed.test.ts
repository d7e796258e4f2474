// `logsluice/pulumi` as others get it: from `npm pack`, in a CommonJS project that Pulumi type-checks with ts-node.
import { execFileSync, execSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { unzipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { hasEngine, startEngine } from "./support/engine.js";

const root = fileURLToPath(new URL("../..", import.meta.url));

// The source and the reader are made by the same program, so their ids are unknown at the first preview.
const PROGRAM = `
import { UserAssignedIdentity } from "@pulumi/azure-native/managedidentity";
import { StorageAccount } from "@pulumi/azure-native/storage";
import { LogPipeline } from "logsluice/pulumi";

const place = { resourceGroupName: "shop", location: "westeurope" };
const account = new StorageAccount("shop", { ...place, kind: "StorageV2", sku: { name: "Standard_LRS" } });
const dashboard = new UserAssignedIdentity("dashboard", place);

const pipeline = new LogPipeline("web-logs", {
  location: place.location,
  sources: [{ storageAccountId: account.id, containers: ["iis"] }],
  readers: [dashboard.principalId],
  formatModule: "formats/mine.ts",
  minErrorStatus: 500,
});

// @ts-expect-error The declarations were found, and are not just "any".
pipeline.nodes.nothing;

export const container = pipeline.nodes.containers.results.name;
`;

function createProject(folder) {
  const installed = join(folder, "node_modules/logsluice");
  mkdirSync(installed, { recursive: true });
  const packed = execSync(`npm pack --ignore-scripts --silent --pack-destination "${installed}"`, { cwd: root });
  const tarball = packed.toString().trim().split("\n").at(-1);
  execFileSync("tar", ["-xzf", tarball, "--strip-components=1"], { cwd: installed });
  for (const name of ["@pulumi", "@types", "esbuild", "typescript"]) {
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name), "junction");
  }

  const compilerOptions = { strict: true, target: "es2020", module: "commonjs", moduleResolution: "node", types: [] };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name: "shop", main: "index.ts" }));
  writeFileSync(join(folder, "Pulumi.yaml"), "name: shop\nruntime: nodejs\n");
  writeFileSync(join(folder, "index.ts"), PROGRAM);
  cpSync(new URL("support/format-module.ts", import.meta.url), join(folder, "formats/mine.ts"));
}

test.skipIf(!hasEngine)(
  "the packed component deploys (needs pulumi and openssl on PATH)",
  { timeout: 900_000 },
  async () => {
    const engine = await startEngine();
    onTestFinished(engine.stop);
    const project = join(engine.folder, "shop");
    createProject(project);
    const pulumi = (...args) => engine.run(project, ...args);
    await pulumi("stack", "init", "test");

    const up = await pulumi("up", "--yes");
    expect(up.text).toMatch(/container *: "results"/);
    expect(up.changes.filter((change) => change === "create SystemTopicEventSubscription")).toHaveLength(2);
    expect(up.posts).toHaveLength(1);
    expect(Object.keys(unzipSync(up.posts[0].zip))).toEqual(
      expect.arrayContaining(["host.json", "index.cjs", "formats.cjs"]),
    );

    expect(await pulumi("up", "--yes", "--skip-preview", "--expect-no-changes")).toMatchObject({
      changes: [],
      posts: [],
    });

    await pulumi("destroy", "--yes", "--skip-preview");
    expect(engine.azure.resources.size).toBe(0);
  },
);
