// Measures how often `explain` names the right service for the faults that the authors of Nezha injected into the shop
// OnlineBoutique (IntelligentDDS/Nezha, MIT licence). LOGSLUICE_NEZHA names a folder with its rca_data/ and
// construct_data/. The spans are converted to Application Insights records, and go through `analyze` and `explain`.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Explanation } from "../../cli/investigate/explain/answer.js";
import { isoTime, MINUTE_MS } from "../../shared/base/calendar.js";
import { groupBy } from "../../shared/base/collections.js";
import { analyze, type Bench, emptyFolder, fromRoot, node, run } from "../measure.js";
import { atLeast, type Measurement } from "../measurement.js";

/** The days of OnlineBoutique. */
const DAYS = ["2022-08-22", "2022-08-23"];
/** The target is this share of the faults: 40 of the 49 that have a file of traces under 4 MiB. */
const TARGET_PERCENT = 81;

/** An entry of a day's list of faults. */
interface Fault {
  readonly inject_time: string;
  readonly inject_pod: string;
  readonly inject_type: string;
}

/** A fault, with the files of spans for its window and for its baseline. */
export interface NezhaCase {
  readonly role: string;
  readonly type: string;
  readonly windowFile: string;
  readonly baselineFile: string;
}

/** Returns the service that a pod such as `frontend-579b9bff58-t2dbm` belongs to. */
const roleOfPod = (pod: string): string => pod.split("-").slice(0, -2).join("-");

/**
 * Lists the faults that have traces. The window is the third minute from the injection, or where that file is absent,
 * the latest before it. The baseline is the day's minute without faults, or else the other day's.
 */
export function listCases(folder: string): NezhaCase[] {
  const listBaselines = (day: string): string[] => {
    const traces = join(folder, "construct_data", day, "trace");
    return existsSync(traces) ? readdirSync(traces).map((name) => join(traces, name)) : [];
  };
  return DAYS.flatMap((day) => {
    const [baselineFile] = [day, ...DAYS].flatMap(listBaselines);
    if (baselineFile === undefined)
      throw new Error(`${folder} has no traces of ${DAYS.join(" or ")} in construct_data.`);
    const list = readFileSync(join(folder, "rca_data", day, `${day}-fault_list.json`), "utf8");
    return Object.values(JSON.parse(list) as Record<string, Fault[]>)
      .flat()
      .flatMap((fault) => {
        const injected = Date.parse(`${fault.inject_time.replace(" ", "T")}Z`);
        const windowFile = [2, 1, 0]
          .map((minutes) =>
            isoTime(injected + minutes * MINUTE_MS)
              .slice(11, 16)
              .replace(":", "_"),
          )
          .map((minute) => join(folder, "rca_data", day, "trace", `${minute}_trace.csv`))
          .find((file) => existsSync(file));
        if (windowFile === undefined) return [];
        return { role: roleOfPod(fault.inject_pod), type: fault.inject_type, windowFile, baselineFile };
      });
  });
}

/**
 * Converts a file of spans to a file of records, and returns the range of their times. A span whose parent is in
 * another pod, or that has none, is a request. Any other is a dependency. The spans have no status and no target.
 */
export function convertSpans(file: string, output: string): string {
  const spans = readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => {
      const [trace = "", id = "", parent = "", pod = "", name = "", startNanos = "", , micros = ""] = line.split(",");
      return {
        trace,
        id,
        parent,
        pod,
        name,
        start: Number(startNanos.slice(0, -6)),
        durationMs: Number(micros) / 1000,
      };
    });
  const pods = new Map(spans.map(({ trace, id, pod }) => [`${trace}/${id}`, pod]));
  const records = spans.map(({ trace, id, parent, pod, name, start, durationMs }) => ({
    time: isoTime(start),
    Type: pods.get(`${trace}/${parent}`) === pod ? "AppDependencies" : "AppRequests",
    OperationId: trace,
    Id: id,
    ParentId: parent === "root" ? trace : parent,
    AppRoleName: roleOfPod(pod),
    AppRoleInstance: pod,
    Name: name,
    DurationMs: durationMs,
    Success: true,
  }));
  writeFileSync(output, records.map((record) => `${JSON.stringify(record)}\n`).join(""));
  const starts = spans.map(({ start }) => start).sort((a, b) => a - b);
  return `${isoTime(starts[0]!)}..${isoTime(starts.at(-1)! + 1)}`;
}

export function* nezha(bench: Bench): Iterable<Measurement> {
  const what = "Nezha's OnlineBoutique: the right service first";
  const folder = process.env.LOGSLUICE_NEZHA;
  if (!folder) {
    yield { what, measured: "skipped: set LOGSLUICE_NEZHA to a folder with rca_data/ and construct_data/" };
    return;
  }
  const cases = listCases(folder);
  const logs = emptyFolder(bench, "nezha");
  const files = new Set(cases.flatMap(({ windowFile, baselineFile }) => [windowFile, baselineFile]));
  const ranges = new Map([...files].map((file, index) => [file, convertSpans(file, join(logs, `${index}.json`))]));
  const { out } = analyze(bench, [logs]);

  const results = cases.map(({ role, type, windowFile, baselineFile }) => {
    const periods = ["--during", ranges.get(windowFile)!, "--against", ranges.get(baselineFile)!];
    const flags = [...periods, "--measure", "latency", "--table", "requests", "--from", out, "--output", "json"];
    const { services } = JSON.parse(run(node(fromRoot("dist/cli/main.js"), "explain", ...flags)).stdout) as Explanation;
    return { type, isRight: services[0]?.role === role, isSilent: services.length === 0 };
  });
  const countRight = (some: typeof results): number => some.filter(({ isRight }) => isRight).length;
  for (const [type, ofType] of groupBy(results, (result) => result.type)) {
    yield { what: `Nezha's faults of the type ${type}`, measured: `${countRight(ofType)} of ${ofType.length}` };
  }
  const silent = results.filter(({ isSilent }) => isSilent).length;
  const detail = `${countRight(results)} of ${results.length}; no service was named for ${silent}`;
  yield atLeast(what, (100 * countRight(results)) / results.length, TARGET_PERCENT, "%", detail);
}
