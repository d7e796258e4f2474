// The benchmark suite `startup`: measures the size and load time of the function app, and the time to analyze a small
// log.
import { packFunctions } from "../../infra/publish/package.js";
import { atMost, figure, type Measurement } from "../measurement.js";
import { MB } from "../inputs/files.js";
import { analyze, type Bench, fromRoot, node, type Run, run, sideBySide } from "../measure.js";

export async function* startup(bench: Bench): AsyncIterable<Measurement> {
  const folder = fromRoot("dist/function");
  yield atMost("The function package, zipped", (await packFunctions(folder)).zip.length / MB, 10, " MB");

  const jobs = {
    nothing: () => run(node("--eval", "")),
    load: () => run(node(folder)),
    small: () => analyze(bench, [fromRoot("examples/iis/u_ex240227.log")]),
  };
  const { nothing, load, small } = sideBySide<keyof typeof jobs, Run>({ ...bench, runs: bench.runs * 3 }, jobs);
  yield { what: "Starting Node, and nothing else", measured: `${figure(nothing.seconds)} s` };
  yield atMost("Starting Node and loading the package", load.seconds, 1, " s");
  yield { what: "`analyze` on a log of 2,200 lines", measured: `${figure(small.seconds)} s` };
}
