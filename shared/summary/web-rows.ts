// From batches of web requests to a summary.
import { withRoomFor } from "../columns/growable.js";
import { durationsOf, type Facts, IS_ERROR, IS_SERVER_ERROR } from "./facts.js";
import { failureIdOf } from "./failure-keys.js";
import type { GroupTable } from "./group-table.js";
import { addByMinute } from "./minutes.js";
import type { Run } from "./run.js";
import type { Summary } from "./summary.js";

const RUNS_HELD = 32;
const NUMBERS = ["time", "status", "isError", "durationMs", "bytesSent"] as const;

type Numbers = Record<(typeof NUMBERS)[number], Float64Array>;

/**
 * Holds the rows of some batches, and then sums them together. A block of text drives the tables out of the
 * processor's cache, and for one batch at a time they would be fetched back at nearly every row.
 */
export class WebRowBuffer {
  #summary: Summary | undefined;
  #runs = 0;
  #length = 0;
  #uris = new Int32Array(0);
  #numbers = numbersBy(() => new Float64Array(0));

  /** The summary lacks the rows until `flush`. */
  add(summary: Summary, run: Run): void {
    if (summary !== this.#summary || this.#runs === RUNS_HELD) this.flush();
    this.#summary = summary;
    this.#runs++;
    const start = this.#length;
    const end = (this.#length += run.length);
    (this.#uris = withRoomFor(this.#uris, end)).set(run.groupsIn(summary.table("uris"), "uri"), start);
    for (const name of NUMBERS) {
      const held = (this.#numbers[name] = withRoomFor(this.#numbers[name], end));
      const numbers = run.numbers(name);
      if (numbers) held.set(numbers, start);
      else held.fill(NaN, start, end);
    }
  }

  flush(): void {
    if (!this.#summary) return;
    const numbers = numbersBy((name) => this.#numbers[name].subarray(0, this.#length));
    addWebRows(this.#summary, this.#uris.subarray(0, this.#length), numbers);
    this.#summary = undefined;
    this.#runs = this.#length = 0;
  }
}

function numbersBy(make: (name: keyof Numbers) => Float64Array): Numbers {
  return Object.fromEntries(NUMBERS.map((name) => [name, make(name)])) as Numbers;
}

function addWebRows(summary: Summary, uris: Int32Array, numbers: Numbers): void {
  const { time: times, status: statuses } = numbers;
  const outcomes = outcomesOf(numbers.isError, statuses);
  const facts = { times, outcomes, weights: undefined, durations: durationsOf(numbers.durationMs) };
  summary.table("uris").add(uris, facts);
  addFailures(summary, uris, statuses, facts);
  addByMinute(summary.table("webMinutes"), facts);
  addStatuses(summary.table("statuses"), statuses);
  const bytesSent = sumOfKnown(numbers.bytesSent);
  if (bytesSent !== undefined) summary.count("bytesSent", bytesSent);
}

function outcomesOf(errors: Float64Array, statuses: Float64Array): Uint8Array {
  const outcomes = new Uint8Array(errors.length);
  for (let row = 0; row < errors.length; row++) {
    outcomes[row] = (errors[row] === 1 ? IS_ERROR : 0) | (statuses[row]! >= 500 ? IS_SERVER_ERROR : 0);
  }
  return outcomes;
}

function addFailures(summary: Summary, uris: Int32Array, statuses: Float64Array, facts: Facts): void {
  const failures = summary.table("failures");
  const uriKeys = summary.table("uris").keys;
  const rows = errorRowsIn(facts.outcomes);
  const groups = new Int32Array(rows.length);
  const times = new Float64Array(rows.length);
  const outcomes = new Uint8Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at]!;
    groups[at] = failureIdOf(failures.keys, uriKeys, uris[row]!, statuses[row]!);
    times[at] = facts.times[row]!;
    outcomes[at] = facts.outcomes[row]!;
  }
  failures.add(groups, { times, outcomes, weights: undefined, durations: undefined });
}

function errorRowsIn(outcomes: Uint8Array): number[] {
  const rows = [];
  for (let row = 0; row < outcomes.length; row++) if (outcomes[row]! & IS_ERROR) rows.push(row);
  return rows;
}

/** One place up, since the first is for NaN. All zeros between calls. */
const statusCounts = new Int32Array(1 + 1000);

function addStatuses(table: GroupTable, statuses: Float64Array): void {
  for (const place of countStatuses(statuses)) {
    table.addCount(table.keys.idOfText(place === 0 ? "" : `${place - 1}`), statusCounts[place]!);
    statusCounts[place] = 0;
  }
}

/** Returns the places that it has used. */
function countStatuses(statuses: Float64Array): number[] {
  const places = [];
  for (let row = 0; row < statuses.length; row++) {
    const place = (statuses[row]! + 1) | 0;
    if (statusCounts[place]!++ === 0) places.push(place);
  }
  return places;
}

function sumOfKnown(sizes: Float64Array): number | undefined {
  let sum = 0;
  let isKnown = false;
  for (let row = 0; row < sizes.length; row++) {
    if (!(sizes[row]! >= 0)) continue;
    sum += sizes[row]!;
    isKnown = true;
  }
  return isKnown ? sum : undefined;
}
