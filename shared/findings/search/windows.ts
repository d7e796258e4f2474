// Finds when a track is furthest from its usual level, and where that begins and ends.
import { HOUR, lengthOf, type Span } from "../period.js";
import type { Rule } from "../rules/rule.js";
import type { Totals, Track } from "../track.js";
import { isBeyondChance, NO_NOISE, type Noise } from "./noise.js";

/** A stretch with this much support for the usual level, as a logarithm, is clearly back at it. */
const CLEARLY = 5;

/** Keeps one stray failure from drawing a border across hours in which there were hardly any requests. */
const COST_OF_BIN = 0.04;

export interface Window extends Span {
  readonly surprise: number;
}

export function standsOut(rule: Rule, totals: Totals, bins: number, noise: Noise): boolean {
  const applying = rule.isGrave?.(totals) ? { ...noise, drift: 0 } : noise;
  return rule.isLarge(totals, bins) && isBeyondChance(rule.scale, totals, bins, applying);
}

/** The most surprising window that stands out and ends today. Lengths grow by half, and each moves in fifths. */
export function bestWindow(rule: Rule, track: Track, noise = NO_NOISE): Window | undefined {
  const { period, direction, leastExcess } = rule;
  let best: Window | undefined;
  for (let length = 1; length <= lengthOf(track.span); length = Math.ceil(length * 1.4)) {
    const step = Math.ceil(length / 5);
    const earliest = Math.max(period.today + 1, track.span.from + length);
    const seek = (to: number): number => track.seekExcess(direction, leastExcess, length, to, step, earliest);
    for (let to = seek(track.span.to); to >= earliest; to = seek(to - step)) {
      const totals = track.between(to - length, to);
      const surprise = rule.scale.surprise(totals);
      if (surprise > (best?.surprise ?? 0) && standsOut(rule, totals, length, noise))
        best = { from: to - length, to, surprise };
    }
  }
  return best;
}

/** How long an incident of this length may pause and still be one. */
export const lullOf = (length: number): number => Math.min(6 * HOUR, Math.max(HOUR / 2, Math.floor(length / 5)));

/** For each bin of the track, how much it speaks for the incident's level against the usual one. */
export function supportFor(rule: Rule, track: Track, incident: Totals): (bin: number) => number {
  return (bin) => rule.scale.support(track.between(bin, bin + 1), incident);
}

/** Moves a border outwards, one way, for as long as the incident goes on. Returns how many bins that adds. */
export function reach(
  support: (bin: number) => number,
  first: number,
  step: 1 | -1,
  room: number,
  length: number,
): number {
  let [added, sinceBest] = [0, 0];
  for (let taken = 1; taken <= room; taken++) {
    sinceBest += support(first + (taken - 1) * step);
    if (sinceBest > 0) [added, sinceBest] = [taken, 0];
    else if (sinceBest < -CLEARLY && taken - added >= lullOf(length + added)) break;
  }
  return added;
}

/** Whether the rows from `to` on are too few to show that it has ended. */
export function mayGoOn(support: (bin: number) => number, span: Span, end: number): boolean {
  // The last bin may have only begun, and a long incident has better hours.
  const doubtful = Math.max(1, Math.min(2 * HOUR, lengthOf(span) / 24));
  for (let bin = span.to, sum = 0; bin < end; bin++) {
    sum += support(bin);
    if (sum <= -CLEARLY && bin - span.to >= doubtful) return false;
  }
  return true;
}

/** The likeliest borders of the incident that a window has met. If it has met two, those of the stronger. */
export function bordersOf(rule: Rule, track: Track, window: Span): Span {
  let span = window;
  for (let round = 0; round < 2; round++) {
    const ofRows = supportFor(rule, track, track.over(span));
    const support = (bin: number): number => ofRows(bin) - COST_OF_BIN;
    const core = withoutPauses(rule, track, support, strongestPart(support, span));
    const from = core.from - reach(support, core.from - 1, -1, core.from - track.span.from, lengthOf(core));
    span = { from, to: core.to + reach(support, core.to, 1, track.span.to - core.to, core.to - from) };
  }
  return span;
}

export const trimmed = ({ from, to }: Span): Span[] =>
  [
    { from: from + 1, to },
    { from, to: to - 1 },
    { from: from + 1, to: to - 1 },
  ].filter((span) => lengthOf(span) > 0);

function strongestPart(valueAt: (bin: number) => number, { from, to }: Span): Span & { readonly sum: number } {
  let best = { from, to, sum: 0 };
  for (let bin = from, start = from, sum = 0; bin < to; bin++) {
    if (sum <= 0) [start, sum] = [bin, 0];
    sum += valueAt(bin);
    if (sum > best.sum) best = { from: start, to: bin + 1, sum };
  }
  return best;
}

function withoutPauses(rule: Rule, track: Track, support: (bin: number) => number, span: Span): Span {
  const pause = strongestPart((bin) => -support(bin), span);
  const [before, after] = [
    { from: span.from, to: pause.from },
    { from: pause.to, to: span.to },
  ];
  if (pause.sum < CLEARLY || lengthOf(pause) <= lullOf(lengthOf(span))) return span;
  const surpriseOf = (part: Span): number => rule.scale.surprise(track.over(part));
  return withoutPauses(rule, track, support, surpriseOf(before) >= surpriseOf(after) ? before : after);
}
