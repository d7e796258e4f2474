// `logsluice analyze`
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { resolveSettings, SettingError, type Settings } from "../../shared/settings.js";
import { ifPresent } from "../../shared/store/files.js";
import { messageOf, UsageError } from "../errors.js";
import { findLogFiles } from "../files.js";
import { printHeadline } from "../headline.js";
import { openResultsFolder } from "../results-folder.js";
import { fail, warn } from "../terminal.js";
import { countOf } from "../wording.js";
import { ingestFiles } from "./ingest-files.js";
import { tellOutcomes } from "./outcomes.js";
import { prepareReading, type Recipe } from "./recipe.js";
import { Workspace } from "./workspace.js";

export interface AnalyzeOptions extends Partial<Settings> {
  readonly out: string;
  readonly formatModule?: string;
}

export async function analyze(paths: string[], { out, formatModule, ...flags }: AnalyzeOptions): Promise<void> {
  if (!out || ifPresent(() => statSync(out))?.isDirectory() === false) {
    throw new UsageError(`--out must name a folder, and ${JSON.stringify(out)} is not one.`);
  }
  const recipe: Recipe = { settings: settingsOf(flags), formatModule: formatModule && resolve(formatModule) };
  const reading = await prepareReading(recipe);
  const files = await findLogFiles(paths, { exclude: out, onUnreadable: (error) => fail(messageOf(error)) });

  const folder = openResultsFolder(out);
  await Workspace.use(folder, async (workspace) => {
    const { registry, lastRecipe } = workspace;
    const wanted = await registry.register(files);
    const names = new Set(wanted.map(({ name }) => name));
    const kept = (await sourceStatuses(folder)).filter(({ state }) => state !== "forgotten");
    const others = kept.filter(({ source }) => !names.has(source));
    await workspace.remember(recipe);

    if (others.length > 0 && !isDeepStrictEqual(lastRecipe, JSON.parse(JSON.stringify(recipe)))) {
      warn(
        `The settings have changed, and ${countOf(others.length, "source")} in the results did not get them. ` +
          `To apply them to all: logsluice reprocess --all --from ${out}`,
      );
    }

    const outcomes = await ingestFiles(folder, reading, wanted);
    await workspace.finish();
    tellOutcomes(outcomes, out);
  });
  // There is none while every source has failed.
  if (existsSync(join(out, "summary.json"))) await printHeadline(out);
}

function settingsOf(flags: Partial<Settings>): Settings {
  try {
    return resolveSettings(flags);
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new UsageError(`--${error.key.replace(/[A-Z]/g, "-$&").toLowerCase()} ${error.rule}.`);
  }
}
