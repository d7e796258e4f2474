// The build step that bundles the report's browser code and styles into generated/report-assets.ts, as two strings.
// Rendering a report then needs to read no file.
import { readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const PAGE = "report";

export async function buildReportAssets(): Promise<void> {
  const [script, style, chartLicence] = await Promise.all([
    bundle(`${PAGE}/main.ts`),
    bundle(`${PAGE}/style.css`),
    readFile(new URL("../LICENSE", import.meta.resolve("uplot")), "utf8"),
  ]);
  // Remove carriage returns: browsers turn CRLF into LF before they check the script's hash against the page's content
  // security policy.
  const notice = `/* Charts are drawn by uPlot.\n${chartLicence.replaceAll("\r", "")}*/\n`;
  const constant = (name: string, text: string): string => `export const ${name}: string = ${JSON.stringify(text)};\n`;
  await writeFile("generated/report-assets.ts", constant("SCRIPT", notice + script) + constant("STYLE", style));
}

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    target: ["chrome110", "firefox115", "safari16.4"],
  });
  return outputFiles[0]!.text;
}
