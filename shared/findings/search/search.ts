// One rule's search of one day: take the most surprising slice and window, deal with it, and look again.
import type { SliceKey } from "../../summary/slices/slices.js";
import { impliedBy, type Incident, type Sighting } from "../incident.js";
import { hasLabels, HOUR, hullOf, type Labels, lengthOf, omit, overlapOf, type Slice, type Span } from "../period.js";
import type { Allowance, Rule } from "../rules/rule.js";
import { maxBy } from "../statistics.js";
import { excessOf, type Track } from "../track.js";
import { follow, isStillOpen } from "./follow.js";
import { type Noise, noiseOf } from "./noise.js";
import { isRoutine } from "./precedents.js";
import { record } from "./record.js";
import { areAkin, cellsOf, coincide, isOfTinySite, joinScopes, widen, withRelease } from "./scope.js";
import { bestWindow, bordersOf, lullOf, standsOut, trimmed, type Window } from "./windows.js";

/** What a key must add to the surprise to be worth naming. */
const COST_OF_KEY = 2.5;
/** It bounds the work on a day when everything is wrong in its own way. */
const MOST_ROUNDS = 300;

interface Suspect {
  readonly slice: Slice;
  window: Window | undefined;
  noise?: Noise;
  /** The round in which `window` was found. Later allowances can only have weakened it. */
  round?: number;
}

interface Found extends Sighting {
  readonly earlier?: Incident;
}

/** @param earlier This rule's incidents as the day before left them. */
export function search(rule: Rule, earlier: readonly Incident[]): Incident[] {
  const state = new Search(rule);
  for (const incident of earlier) state.add({ ...follow(rule, incident), earlier: incident });
  state.run();
  return state.found.flatMap((found) => {
    if (found.earlier && found.to === found.earlier.to && !found.earlier.isOpen && found.to <= rule.period.today - HOUR)
      return [];
    const sighting = found.earlier ? found : withRelease(rule, found);
    const others = state.found.flatMap((other, at) => (other === found ? [] : state.ofIncidents[at]!));
    return record(rule, sighting, isStillOpen(rule, sighting, found.earlier), found.earlier, others);
  });
}

class Search {
  readonly found: Found[] = [];
  /** One for each of `found`. */
  readonly ofIncidents: Allowance[] = [];
  /** Those, and one for each thing that proved to be no incident of its own. */
  readonly #allowances: Allowance[] = [];
  readonly #noises = new Map<string, Noise>();

  constructor(private readonly rule: Rule) {}

  add(found: Found): void {
    this.found.push(found);
    this.ofIncidents.push(this.#allow(found, true));
  }

  run(): void {
    const { rule } = this;
    const suspects = rule.slices.map((slice): Suspect => ({ slice, window: bestWindow(rule, this.#trackOf(slice)) }));
    const scoreOf = ({ slice, window }: Suspect): number =>
      window ? window.surprise - COST_OF_KEY * Object.keys(slice.labels).length : -Infinity;

    for (let round = 0, top; round < MOST_ROUNDS && (top = maxBy(suspects, scoreOf));) {
      const track = this.#trackOf(top.slice);
      if (top.round === round) {
        this.#dealWith(top.slice, track, top.window!, top.noise!);
        round++;
      } else if ((top.window = bestWindow(rule, track))) {
        top.noise ??= this.#noiseOf(top.slice.labels);
        top.window = bestWindow(rule, track, top.noise);
        top.round = round;
      }
    }
  }

  /** A small slice has too few requests to show its drift, but shares that of each slice that it is part of. */
  #noiseOf(labels: Labels): Noise {
    const { rule } = this;
    const id = JSON.stringify(labels);
    if (!this.#noises.has(id)) {
      const own = noiseOf(rule, rule.track(cellsOf(rule, [labels]), rule.period.past));
      const wider = (Object.keys(labels) as SliceKey[]).map((key) => this.#noiseOf(omit(labels, key)).drift);
      this.#noises.set(id, { ...own, drift: Math.max(own.drift, ...wider) });
    }
    return this.#noises.get(id)!;
  }

  #trackOf({ cells }: Slice): Track {
    return this.rule.track(cells, this.rule.period.recent, this.#allowances);
  }

  #dealWith(slice: Slice, track: Track, window: Window, noise: Noise): void {
    const { rule } = this;
    const borders = bordersOf(rule, track, window);
    // An incident has only a part of its first and its last five minutes.
    const clear = [borders, ...trimmed(borders)].find((span) =>
      standsOut(rule, track.over(span), lengthOf(span), noise),
    );
    // A short event that does not stand out must not pass for a long one by being averaged over quiet hours.
    const isDiluted =
      !clear &&
      lengthOf(borders) < lengthOf(window) / 2 &&
      excessOf(track.over(borders)) / excessOf(track.over(window)) > 0.8;
    const span = clear ?? (isDiluted ? borders : window);
    const seen = { from: span.from, to: span.to, scope: [slice.labels] };
    const host = this.found.findIndex((found) => isPartOf(rule, seen, found));
    if (host >= 0) {
      if (span.to > rule.period.today)
        this.found[host] = { ...this.found[host]!, ...this.#grown(this.found[host]!, span) };
      this.#allow(seen, true);
    } else if (
      isDiluted ||
      span.to <= rule.period.today ||
      isOfTinySite(rule, slice.cells) ||
      rule.isExcused?.(seen, slice.cells) ||
      isRoutine(rule, rule.track(slice.cells, rule.period.whole, this.ofIncidents), span)
    ) {
      this.#allow(seen, false);
    } else {
      this.#report({ ...seen, scope: [widen(rule, slice.labels, span, this.#allowances)] }, excessOf(track.over(span)));
    }
  }

  /** An earlier day's incident keeps its start, which its figures and its id rest on. */
  #grown(found: Found, span: Span): Span {
    return found.earlier ? { from: found.from, to: Math.max(found.to, span.to) } : hullOf(found, span);
  }

  #report(seen: Sighting, excess: number): void {
    const labels = seen.scope[0]!;
    const at = this.found.findIndex(
      (found) => coincide(found, seen) && found.scope.some((part) => areAkin(part, labels)),
    );
    const twin = this.found[at];
    if (!twin || this.rule.name === "flood") return this.add(this.#swallowParts(seen));
    const twinsExcess = excessOf(this.rule.track(cellsOf(this.rule, twin.scope), twin).over(twin));
    // A small part that went along is left to `explained`.
    if (excess / twinsExcess >= 0.1) this.found[at] = { ...twin, scope: joinScopes(twin.scope, labels) };
    this.#allow(seen, true);
  }

  /** The worst stretches of an incident may have been found before the whole. */
  #swallowParts(whole: Sighting): Found {
    let grown: Found = whole;
    for (let at = this.found.length - 1; at >= 0; at--) {
      const part = this.found[at]!;
      if (part.earlier || part.scope.length > 1 || !isPartOf(this.rule, part, whole)) continue;
      grown = { ...grown, ...hullOf(grown, part) };
      this.found.splice(at, 1);
      this.ofIncidents.splice(at, 1);
    }
    return grown;
  }

  #allow(sighting: Sighting, each: boolean): Allowance {
    const { rule } = this;
    const visible = { from: Math.min(sighting.to, Math.max(sighting.from, rule.period.recent.from)), to: sighting.to };
    const allowance = {
      ...rule.allow(cellsOf(rule, sighting.scope), visible, each, this.#allowances),
      from: sighting.from,
    };
    this.#allowances.push(allowance);
    return allowance;
  }
}

/** A worse stretch or an aftershock of the same requests. In an incident that lasts, a short one is news of its own. */
function isPartOf(rule: Rule, seen: Sighting, host: Sighting): boolean {
  const labels = seen.scope[0]!;
  if (!host.scope.some((part) => hasLabels(impliedBy(cellsOf(rule, seen.scope)), part))) return false;
  const isSameSlice = host.scope.some((part) => hasLabels(part, labels));
  const isLasting = lengthOf(host) >= Math.max(6 * HOUR, 4 * lengthOf(seen));
  if (overlapOf(seen, host) >= lengthOf(seen) / 2) return !isLasting;
  if (isSameSlice) return overlapOf(seen, host) >= -lullOf(lengthOf(host));
  return overlapOf(seen, host) >= -1 && lengthOf(seen) <= Math.max(HOUR / 2, lengthOf(host));
}
