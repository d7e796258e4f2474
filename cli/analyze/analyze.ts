// `logsluice analyze`
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { ifPresent } from "../../shared/store/files.js";
import { messageOf, UsageError } from "../errors.js";
import { findLogFiles } from "../files.js";
import { printHeadline } from "../headline.js";
import { openResultsFolder } from "../results-folder.js";
import { fail, warn } from "../terminal.js";
import { countOf } from "../wording.js";
import { ingestFiles } from "./ingest-files.js";
import { printOutcomes } from "./outcomes.js";
import { bundleOptions, type ReadingFlags, readingOptionsOf } from "./reading-options.js";
import { Workspace } from "./workspace.js";

export async function analyze(paths: string[], { out, ...flags }: ReadingFlags & { out: string }): Promise<void> {
  if (!out || ifPresent(() => statSync(out))?.isDirectory() === false) {
    throw new UsageError(`--out must name a folder, and ${JSON.stringify(out)} is not one.`);
  }
  const options = readingOptionsOf(flags);
  const bundled = await bundleOptions(options);
  const files = await findLogFiles(paths, { exclude: out, onUnreadable: (error) => fail(messageOf(error)) });

  const folder = openResultsFolder(out);
  await Workspace.use(folder, async (workspace) => {
    const { registry, lastOptions } = workspace;
    const wanted = await registry.register(files);
    const names = new Set(wanted.map(({ name }) => name));
    const kept = (await sourceStatuses(folder)).filter(({ state }) => state !== "forgotten");
    const others = kept.filter(({ source }) => !names.has(source));
    await workspace.remember(options);

    if (others.length > 0 && !isDeepStrictEqual(lastOptions, JSON.parse(JSON.stringify(options)))) {
      warn(
        `The settings have changed, and ${countOf(others.length, "source")} in the results did not get them. ` +
          `To apply them to all: logsluice reprocess --all --from ${out}`,
      );
    }

    const outcomes = await ingestFiles(folder, bundled, wanted);
    await workspace.finish();
    printOutcomes(outcomes, out);
  });
  // There is no summary if every source has failed.
  if (existsSync(join(out, "summary.json"))) await printHeadline(out);
}
