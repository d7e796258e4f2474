// The benchmark suite `scaling`: measures how much longer `logsluice analyze` takes on one core when the same rows come
// in many small files, or with their days mixed.
import { deepStrictEqual } from "node:assert";
import { atMost, figure, type Measurement, timesOf } from "../measurement.js";
import { inPieces, mainLog, reshaped, sortedByDay } from "../inputs/variants.js";
import { analyze, type Bench, sideBySide } from "../measure.js";

const DAYS = 30;

export async function* scaling(bench: Bench): AsyncIterable<Measurement> {
  const megabytes = Math.ceil(500 * bench.scale);
  const ofPieces = `Time for ${figure(megabytes * 10)} files of 100 KB, against one of ${megabytes} MB`;
  if (bench.wants(ofPieces)) yield await smallFiles(bench, ofPieces, megabytes);
  const ofDays = `Time for ${DAYS} interleaved days, against sorted ones`;
  if (bench.wants(ofDays)) yield await interleavedDays(bench, ofDays, megabytes);
}

async function smallFiles(bench: Bench, what: string, megabytes: number): Promise<Measurement> {
  const oneFile = await reshaped(bench, await mainLog(bench), { megabytes });
  const manyFiles = await inPieces(bench, oneFile, megabytes * 10);
  const { whole, pieces } = sideBySide(bench, {
    whole: () => analyze(bench, [oneFile]),
    pieces: () => analyze(bench, [manyFiles]),
  });
  deepStrictEqual(pieces.summary.web, whole.summary.web);
  return atMost(what, pieces.seconds / whole.seconds, 4, "×", timesOf(pieces, whole));
}

async function interleavedDays(bench: Bench, what: string, megabytes: number): Promise<Measurement> {
  const log = await mainLog(bench);
  const mixed = await reshaped(bench, log, { megabytes, days: DAYS, isInterleaved: true });
  const inOrder = await sortedByDay(bench, mixed);
  const { sorted, interleaved } = sideBySide(bench, {
    sorted: () => analyze(bench, [inOrder]),
    interleaved: () => analyze(bench, [mixed]),
  });
  deepStrictEqual(interleaved.summary.web, sorted.summary.web);
  return atMost(what, interleaved.seconds / sorted.seconds, 1.5, "×", timesOf(interleaved, sorted));
}
