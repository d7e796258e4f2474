// Finds the causes of a change in one measure. It takes the best description, judges it, sets its rows aside and searches
// again. What it has found is reported only if the other requests were spared, and if it accounts for much of the change.
import type { Measure } from "../measures.js";
import { type Change, ChanceModel } from "./chance.js";
import { costOf, type Description, excludeRows, listRows, type Rows, selectRows } from "./descriptions.js";
import { findMixCause } from "./mix.js";
import { buildOutcomes, ignoreMix, isTraffic, type Outcome, tallyRows } from "./outcomes.js";
import { type Affected, listAliases, measureOverlap, refineDescription, wasSpared } from "./refine.js";
import type { Sample } from "./sample.js";
import { subtractTally } from "./scales.js";
import { type Candidate, type IsAdmissible, searchDescriptions } from "./search.js";

/** A description must beat its cost by this log-likelihood ratio, which chance manages about once in 200 windows. */
const MIN_EVIDENCE = 4;
/** All requests together have changed if this is the log-likelihood ratio: about 3.5 standard deviations. */
const MIN_EVIDENCE_OVERALL = 6;
/** From this correlation between one client's durations on, a single slow client is no cause. */
const MIN_CORRELATION_OF_SLOW_CLIENTS = 0.3;
/** The margin over its cost that a description needs once clients and drift have been allowed for, which errs on the side of caution. */
const MIN_JUDGED_EVIDENCE = 2.5;
/** Traffic that has changed by this factor needs only this evidence, since seven periods say little of rare peaks. */
const LARGE_TRAFFIC_FACTOR = 3;
const MIN_EVIDENCE_OF_LARGE_CHANGE = 4;
const MAX_CAUSES = 4;
const MAX_SEARCHES = 7;
const MAX_ALTERNATIVES = 4;
/** An alternative has at least this share of the first cause's score. */
const MIN_ALTERNATIVE_SCORE = 0.4;
/** The causes together must account for this share of the change, and each of them for the second. */
const MIN_EXPLAINED = 0.45;
const MIN_EXPLAINED_EACH = 0.15;
const MIN_EXPLAINED_IF_DRASTIC = 0.03;
const MIN_EXPLAINED_OF_TRAFFIC = 0.25;
/** Several causes must leave this share of the requests spared. Otherwise they are the worse end of a general change. */
const MIN_SPARED_BY_SEVERAL = { typical: 0.25, other: 0.1 };

/** How large a change must be to matter, however certain it is. */
interface Materiality {
  /** The least factor for the requests of a cause, and for all requests together. */
  readonly factor: number;
  readonly overallFactor: number;
  /** From this factor on, a cause is named even beside a much larger one. */
  readonly drasticFactor: number;
  /** The least excess, in the unit of the scale: failures, logarithms of durations, or requests. */
  readonly excess: number;
  /** The least excess as a share of all requests, and as a share of the number that is usual. */
  readonly ofRequests: number;
  readonly ofExpected: number;
}

const MATERIALITY: Readonly<Record<Outcome["kind"], Materiality>> = {
  failure: { factor: 1.5, overallFactor: 1.4, drasticFactor: 10, excess: 4.5, ofRequests: 0, ofExpected: 0.05 },
  tail: { factor: 3, overallFactor: 2, drasticFactor: 10, excess: 7, ofRequests: 0.001, ofExpected: 0.25 },
  typical: { factor: 1.25, overallFactor: 1.15, drasticFactor: 2, excess: 6, ofRequests: 0.015, ofExpected: 0 },
  surge: { factor: 1.5, overallFactor: 1.25, drasticFactor: Infinity, excess: 20, ofRequests: 0, ofExpected: 0.1 },
  drop: { factor: 1.5, overallFactor: 1.2, drasticFactor: Infinity, excess: 15, ofRequests: 0, ofExpected: 0.08 },
};

export interface FoundCause {
  readonly description: Description;
  readonly outcome: Outcome;
  readonly kind: "rate" | "mix";
  /** The share of the change that lies in its rows. */
  readonly explained: number;
  readonly aliases: readonly Description[];
}

export interface Analysis {
  readonly verdict: "explained" | "everywhere" | "unchanged";
  readonly causes: readonly FoundCause[];
  readonly alternatives: readonly FoundCause[];
  /** The outcome in which the requests outside the causes changed as well, if they did. */
  readonly changeInRest: Outcome | undefined;
  /** The size of the change as a share of all requests, by which measures are compared. It is 0 if nothing changed. */
  readonly size: number;
  /** How many columns were searched. */
  readonly columns: Outcome["columns"];
}

/** A description that has passed the test of chance. */
interface Suspect {
  readonly description: Description;
  readonly model: ChanceModel;
  /** What else the search that found it ranked high. */
  readonly rivals: readonly Candidate[];
}

export function analyzeMeasure(sample: Sample, measure: Measure): Analysis {
  return new CauseFinder(sample, measure).analyze();
}

class CauseFinder {
  readonly #rows: Rows;
  readonly #models: readonly ChanceModel[];
  /** The models of the outcomes that have changed for all requests together. */
  readonly #changedOverall: readonly ChanceModel[];
  /** Single clients that stood out, but no more than clients do by chance. They must not hide a real cause. */
  readonly #unluckyClients: Description[] = [];

  constructor(sample: Sample, measure: Measure) {
    this.#rows = listRows(sample.size);
    this.#models = buildOutcomes(sample, measure).map((outcome) => new ChanceModel(outcome));
    this.#changedOverall = this.#models.filter((model) => hasChanged(model, this.#rows));
  }

  analyze(): Analysis {
    const suspects = this.#keepConvincing(this.#reconsider(this.#findSuspects()));
    const rateCauses = suspects.map((suspect) => this.#toCause(suspect, suspects));
    const rest = excludeRows(this.#rows, ...suspects.map(({ description }) => description));
    const first = this.#models[0]!;
    const unadjusted = isTraffic(first.outcome) ? undefined : new ChanceModel(ignoreMix(first.outcome));
    const hasShifted = unadjusted !== undefined && hasChanged(unadjusted, rest);
    const mixCause = hasShifted ? findMixCause(first.outcome, rest) : undefined;
    const causes: FoundCause[] = mixCause
      ? [...rateCauses, { ...mixCause, outcome: first.outcome, kind: "mix" }]
      : rateCauses;

    const changedInRest =
      this.#models.find((model) => hasChanged(model, rest)) ?? (hasShifted && !mixCause ? unadjusted : undefined);
    const changes = [
      ...suspects,
      ...[changedInRest, mixCause && unadjusted].flatMap((model) => (model ? { model, description: [] } : [])),
    ];
    const sizes = changes.map(({ model, description }) => measureExcess(model, selectRows(this.#rows, description)));
    const all = tallyRows(first.outcome, this.#rows);
    return {
      verdict: causes.length > 0 ? "explained" : changedInRest ? "everywhere" : "unchanged",
      causes,
      alternatives: suspects.length > 0 ? this.#listAlternatives(suspects) : [],
      changeInRest: changedInRest?.outcome,
      size:
        Math.max(0, ...sizes) /
        (isTraffic(first.outcome) ? Math.max(all.observed, all.expected) : Math.max(all.weight, 1)),
      columns: first.outcome.columns,
    };
  }

  /** Searches again and again, each time without the rows that earlier searches have described. */
  #findSuspects(): Suspect[] {
    let suspects: Suspect[] = [];
    let rows = this.#rows;
    for (let round = 0; round < MAX_SEARCHES && suspects.length < MAX_CAUSES; round++) {
      const best = this.#searchOnce(rows, this.#models);
      if (!best) break;
      // A description that fails is set aside too, so that one unlucky client does not return as its browser.
      // A later description that takes in an earlier one shows that the earlier was only the worst part of it.
      if (this.#beatsChance(best, rows))
        suspects = [...suspects.filter((it) => !isPartOf(it.description, best.description)), best];
      else if (namesClient(best.description)) this.#unluckyClients.push(best.description);
      rows = excludeRows(rows, best.description);
    }
    return suspects;
  }

  #searchOnce(rows: Rows, models: readonly ChanceModel[]): Suspect | undefined {
    const searches = models.map((model) => ({
      model,
      rivals: searchDescriptions(model.outcome, rows, this.#admitFor(model)),
    }));
    const scoreOf = ({ rivals }: { rivals: Candidate[] }): number => rivals[0]?.score ?? 0;
    const best = searches.reduce((a, b) => (scoreOf(b) > scoreOf(a) ? b : a));
    if (scoreOf(best) < MIN_EVIDENCE) return undefined;
    return { ...best, description: refineDescription(best.model.outcome, rows, best.rivals[0]!.description) };
  }

  /** Returns the test that rules out descriptions whose change is too small to matter. */
  #admitFor(model: ChanceModel): IsAdmissible {
    const { outcome } = model;
    const { scale } = outcome;
    const whole = tallyRows(outcome, this.#rows);
    const limits = MATERIALITY[outcome.kind];
    const minExcess = Math.max(limits.excess, limits.ofRequests * whole.weight, limits.ofExpected * whole.expected);
    // The factor by which all traffic easily moves the other way, as it does at a weekend.
    const usualSwing = isTraffic(outcome)
      ? this.#models.find((other) => other !== model)!.judgeChange(this.#rows).usualEffect
      : 0;
    return (description, inside, all) => {
      const effect = scale.effect(inside);
      const excess = scale.excess(inside, effect);
      if (effect < Math.log(limits.factor) || excess < minExcess) return false;
      if (!isTraffic(outcome) || (outcome.kind === "drop" && description.every(namesServer))) return true;
      // A value that only took the place of another, as a new version does of the old, brings no requests and costs none.
      const others = subtractTally(all, inside);
      return -scale.excess(others, scale.effect(others) + usualSwing) < excess / 2;
    };
  }

  #beatsChance({ description, model }: Suspect, rows: Rows): boolean {
    // Where clients differ much in speed, some are far slower than any normal spread allows. That is their network.
    if (namesClient(description) && this.#models[0]!.outcome.correlation >= MIN_CORRELATION_OF_SLOW_CLIENTS)
      return false;
    const ownRows = selectRows(rows, description);
    const change = model.judgeContrast(ownRows, rows);
    // Once it is certain that the traffic has changed, it is no objection that few clients are behind it.
    const isCertain = isTraffic(model.outcome) && this.#changedOverall.includes(model);
    const evidence = isCertain ? change.rawEvidence : change.evidence;
    const ownEffect = model.outcome.scale.effect(change.tally);
    return (
      evidence >= costOf(description) + MIN_JUDGED_EVIDENCE &&
      ownEffect >= Math.log(MATERIALITY[model.outcome.kind].factor)
    );
  }

  /** Searches for each of several causes once more, without the rows of the others, which may have blurred it. */
  #reconsider(suspects: Suspect[]): Suspect[] {
    for (let index = 0; index < suspects.length - 1; index++) {
      const rows = excludeRows(
        this.#rows,
        ...suspects.filter((_, at) => at !== index).map(({ description }) => description),
      );
      const again = this.#searchOnce(rows, [suspects[index]!.model]);
      const isSameCause =
        again && measureOverlap(again.model.outcome, rows, again.description, suspects[index]!.description) > 0.2;
      if (isSameCause && this.#beatsChance(again, rows)) suspects[index] = again;
    }
    return suspects;
  }

  /** Drops the last suspect that does not convince, until all that are left do, alone and together. */
  #keepConvincing(suspects: readonly Suspect[]): readonly Suspect[] {
    if (suspects.length === 0) return suspects;
    const rest = excludeRows(this.#rows, ...this.#unluckyClients, ...suspects.map(({ description }) => description));
    const shares = suspects.map((suspect) => this.#measureShare(suspect, suspects, true));
    let weakest = suspects.findLastIndex(
      (suspect, at) => !this.#isLargeEnough(suspect, shares[at]!) || !this.#sparesTheRest(suspect, rest),
    );
    const { outcome } = suspects[0]!.model;
    const sparedShare = tallyRows(outcome, rest).weight / tallyRows(outcome, this.#rows).weight;
    if (
      weakest < 0 &&
      suspects.length > 1 &&
      sparedShare < MIN_SPARED_BY_SEVERAL[outcome.kind === "typical" ? "typical" : "other"] &&
      !isTraffic(outcome)
    )
      weakest = suspects.length - 1;
    if (weakest >= 0) return this.#keepConvincing(suspects.toSpliced(weakest, 1));
    return shares.reduce((sum, share) => sum + share) >= MIN_EXPLAINED ? suspects : [];
  }

  /** Whether a suspect accounts for enough of the change. Beside a much larger cause, a drastic one needs less. */
  #isLargeEnough({ description, model }: Suspect, share: number): boolean {
    const { effect } = model.judgeChange(selectRows(this.#rows, description));
    const isDrastic = effect >= Math.log(MATERIALITY[model.outcome.kind].drasticFactor);
    // Crawlers come and go all the time, so a smaller part of a change in traffic is often just one of them.
    if (isTraffic(model.outcome)) return share >= MIN_EXPLAINED_OF_TRAFFIC;
    return share >= (isDrastic ? MIN_EXPLAINED_IF_DRASTIC : MIN_EXPLAINED_EACH);
  }

  /** Whether the requests outside all suspects were spared, compared with this suspect's. */
  #sparesTheRest({ description, model }: Suspect, rest: Rows): boolean {
    const ownRows = selectRows(this.#rows, description);
    const isSpared = (by: ChanceModel): boolean =>
      wasSpared(by.outcome.scale, by.judgeChange(ownRows), beyondUsual(by.judgeChange(rest)));
    // A delay that is added to all requests puts only the fast ones into the slow tail, so the typical duration must agree.
    const typical = model.outcome.kind === "tail" ? this.#models[0]! : undefined;
    return isSpared(model) && (!typical || !hasChanged(typical, rest) || isSpared(typical));
  }

  /**
   * Returns the share of the change that lies in a suspect's rows. Rows that several describe count for the first.
   * @param allowsForDrift Whether to leave out as much of the other requests' change as is usual for them.
   */
  #measureShare(suspect: Suspect, suspects: readonly Suspect[], allowsForDrift: boolean): number {
    const { model } = suspect;
    let rows = this.#rows;
    const excesses = suspects.map(({ description }) => {
      const excess = measureExcess(model, selectRows(rows, description));
      rows = excludeRows(rows, description);
      return Math.max(0, excess);
    });
    const change = model.judgeChange(allowsForDrift ? excludeRows(rows, ...this.#unluckyClients) : rows);
    const rest = allowsForDrift ? beyondUsual(change) : change;
    const total = excesses.reduce(
      (sum, excess) => sum + excess,
      Math.max(0, model.outcome.scale.excess(rest.tally, rest.effect)),
    );
    return total > 0 ? excesses[suspects.indexOf(suspect)]! / total : 0;
  }

  #toCause(suspect: Suspect, suspects: readonly Suspect[]): FoundCause {
    const { description, model } = suspect;
    const { outcome } = model;
    const explained = this.#measureShare(suspect, suspects, false);
    return { description, outcome, kind: "rate", explained, aliases: listAliases(outcome, this.#rows, description) };
  }

  /** Lists the next best descriptions that beat chance, and that are no alias of a cause or of each other. */
  #listAlternatives(suspects: readonly Suspect[]): FoundCause[] {
    const { model, rivals } = suspects[0]!;
    const named = suspects.map(({ description }) => description);
    const alternatives: FoundCause[] = [];
    const isNew = (description: Description): boolean =>
      named.every((other) => measureOverlap(model.outcome, this.#rows, description, other) < 0.9);
    for (const { description: found, score } of rivals.slice(0, 4 * MAX_ALTERNATIVES)) {
      if (alternatives.length === MAX_ALTERNATIVES || score < MIN_ALTERNATIVE_SCORE * rivals[0]!.score) break;
      const description = refineDescription(model.outcome, this.#rows, found);
      const rival = { description, model, rivals };
      if (!isNew(description) || !this.#beatsChance(rival, this.#rows)) continue;
      named.push(description);
      alternatives.push(this.#toCause(rival, [rival]));
    }
    return alternatives;
  }
}

const isPartOf = (narrow: Description, wide: Description): boolean =>
  wide.every((a) => narrow.some((b) => a.column === b.column && a.operator === b.operator && a.code === b.code));

const namesClient = (description: Description): boolean =>
  description.some(({ column }) => column.key.about === "client");

const namesServer = ({ column: { key } }: Description[number]): boolean => key.name === "server" || key.name === "site";

/** Whether these rows together changed by more than chance, and by enough to matter. */
function hasChanged(model: ChanceModel, rows: Rows): boolean {
  const { scale, kind } = model.outcome;
  const { evidence, effect, tally } = model.judgeChange(rows);
  const limits = MATERIALITY[kind];
  const isLarge = isTraffic(model.outcome) && effect >= Math.log(LARGE_TRAFFIC_FACTOR);
  return (
    evidence >= (isLarge ? MIN_EVIDENCE_OF_LARGE_CHANGE : MIN_EVIDENCE_OVERALL) &&
    effect >= Math.log(limits.overallFactor) &&
    scale.excess(tally, effect) >= limits.excess
  );
}

function measureExcess(model: ChanceModel, rows: Rows): number {
  const { tally, effect } = model.judgeChange(rows);
  return model.outcome.scale.excess(tally, effect);
}

/** Returns a change without the part of it that chance and drift would easily give. */
const beyondUsual = ({ tally, effect, usualEffect }: Change): Affected => ({
  tally,
  effect: Math.max(0, effect - usualEffect),
});
