// Improves the description that the search ranked first, before it is judged: it drops conditions that are not needed,
// names a single client as such, and picks the clearest of the keys that describe the same rows.
import { Contrasts } from "./contrasts.js";
import {
  type Condition,
  costOfCondition,
  type Description,
  excludeRows,
  meetsDescription,
  rowsBefore,
  type Rows,
  selectRows,
} from "./descriptions.js";
import { measureRecordWeight, type Outcome, tallyRows } from "./outcomes.js";
import { type Column, MISSING } from "./sample.js";
import { measureContrast, type Scale, subtractTally, type Tally } from "./scales.js";
import { tallyConditions } from "./search.js";

/** Requests were spared if the others were hit at least this many times as hard, in every sense of "as hard". */
const SPARED_FACTOR = 2.5;
/** Siblings were hit too if they have this log-likelihood ratio against unrelated rows, and this share of the effect. */
const MIN_SIBLING_EVIDENCE = 14;
const MIN_SIBLING_SIZE = 0.11;
/** A cause is put down to one client if that client alone has this share of its excess, and of its evidence. */
const ONE_CLIENT_SHARE = 0.75;
/** Two descriptions are interchangeable if they share this much of their rows, and aliases if they share the second. */
const SAME_ROWS = 0.995;
const NEARLY_SAME_ROWS = 0.9;
const MAX_ALIASES = 6;

/** Some rows' sums, and the effect to assume for them. */
export interface Affected {
  readonly tally: Tally;
  readonly effect: number;
}

/** Whether the second group of rows was spared, compared with the first. */
export function wasSpared(scale: Scale, hit: Affected, others: Affected): boolean {
  const otherSizes = scale.sizes(others.tally, others.effect);
  return scale.sizes(hit.tally, hit.effect).every((size, sense) => size >= SPARED_FACTOR * otherSizes[sense]!);
}

/** Returns the best form of a description that the search found among some rows. */
export function refineDescription(outcome: Outcome, allRows: Rows, found: Description): Description {
  const rows = rowsBefore(allRows, outcome.searchedRows);
  const simple = dropNeedlessConditions(outcome, rows, found);
  const named = dropNeedlessConditions(outcome, rows, nameSingleClient(outcome, rows, simple));
  const clearest = listAliases(outcome, rows, named, SAME_ROWS).reduce(
    (best, alias) => (rankOf(outcome, alias) < rankOf(outcome, best) ? alias : best),
    named,
  );
  return clearest.toSorted((a, b) => outcome.columns.indexOf(a.column) - outcome.columns.indexOf(b.column));
}

/** Returns a number that is lower for a description of fewer conditions, and then for one of preferred keys. */
function rankOf({ columns }: Outcome, description: Description): number {
  const rankOfCondition = ({ column, operator, code }: Condition): number =>
    columns.indexOf(column) + (operator === "=" && code === MISSING ? columns.length : 0);
  return description.reduce((sum, condition) => sum + 10 * columns.length + rankOfCondition(condition), 0);
}

/** Drops each condition unless the rows that it leaves out, its siblings, were clearly spared. */
function dropNeedlessConditions(outcome: Outcome, rows: Rows, description: Description): Description {
  if (description.length === 1) return description;
  const { scale } = outcome;
  const inside = measureRows(outcome, selectRows(rows, description));
  const needless = description.flatMap((condition) => {
    const shorter = description.filter((other) => other !== condition);
    const widerRows = selectRows(rows, shorter);
    const siblings = excludeRows(widerRows, [condition]);
    const evidence = new Contrasts(outcome, widerRows).measure(selectRows(widerRows, [condition]));
    const isNeeded =
      evidence >= costOfCondition(condition) &&
      wasSpared(scale, inside, measureRows(outcome, siblings)) &&
      !wereHitToo(outcome, siblings, excludeRows(rows, shorter), inside);
    return isNeeded ? [] : [{ shorter, evidence }];
  });
  const [weakest] = needless.sort((a, b) => a.evidence - b.evidence);
  return weakest ? dropNeedlessConditions(outcome, rows, weakest.shorter) : description;
}

function measureRows(outcome: Outcome, rows: Rows): Affected {
  const tally = tallyRows(outcome, rows);
  return { tally, effect: outcome.scale.effect(tally) };
}

/**
 * Whether the siblings of a description were hit as well, though less: they fared clearly worse than unrelated rows,
 * and not merely because some of them have a cause of their own.
 */
function wereHitToo(outcome: Outcome, siblings: Rows, unrelatedRows: Rows, inside: Affected): boolean {
  const { scale } = outcome;
  const [own, unrelated] = [measureRows(outcome, siblings), measureRows(outcome, unrelatedRows)];
  const sizeOf = (tally: Tally): number =>
    scale.sizes(tally, scale.effect(tally))[0]! - Math.max(0, scale.sizes(unrelated.tally, unrelated.effect)[0]!);
  const evidence = new Contrasts(outcome, Int32Array.from([...siblings, ...unrelatedRows]).sort()).measure(siblings);
  if (evidence < MIN_SIBLING_EVIDENCE || sizeOf(own.tally) < MIN_SIBLING_SIZE * sizeOf(inside.tally)) return false;
  const isOwnCause = (part: Tally): boolean =>
    part.weight < own.tally.weight / 2 &&
    sizeOf(subtractTally(own.tally, part)) < sizeOf(own.tally) / (2 * SPARED_FACTOR);
  const searched = rowsBefore(siblings, outcome.searchedRows);
  const standsOut = ([condition, part]: [Condition, Tally]): boolean =>
    isOwnCause(part) &&
    measureContrast(scale, part, own.tally) / measureRecordWeight(outcome, siblings) > costOfCondition(condition);
  return !outcome.columns.some((column) => tallyConditions(outcome, searched, column).some(standsOut));
}

/** Replaces what a description says about a client, such as its browser, by the client, if only one was affected. */
function nameSingleClient(outcome: Outcome, rows: Rows, description: Description): Description {
  const { scale, columns } = outcome;
  const isAboutRequest = ({ column: { key } }: Condition): boolean =>
    key.about !== "attribute" && !key.field && key.name !== "referrer";
  // Conditions on the request, such as its route, normally stay beside the client. In a traffic surge the client replaces
  // those too, because the question is then who sent the requests.
  const aboutRequest = outcome.kind === "surge" ? [] : description.filter(isAboutRequest);
  if (aboutRequest.length === description.length) return description;
  const all = tallyRows(outcome, rows);
  const ownRows = selectRows(rows, description);
  const own = tallyRows(outcome, ownRows);
  const excessOf = (tally: Tally): number => scale.excess(tally, scale.effect(tally));
  for (const column of columns.filter(({ key }) => key.name === "client_ip" || key.name === "forwarded_for")) {
    const client = findCommonestValue(outcome, ownRows, column);
    if (!client || client.code === MISSING) continue;
    const replaced = [...aboutRequest, client];
    const hasExcess = excessOf(tallyRows(outcome, selectRows(ownRows, [client]))) >= ONE_CLIENT_SHARE * excessOf(own);
    const contrast = measureContrast(scale, tallyRows(outcome, selectRows(rows, replaced)), all);
    if (hasExcess && contrast >= ONE_CLIENT_SHARE * measureContrast(scale, own, all)) return replaced;
  }
  return description;
}

/** Returns the condition for the value that most of these rows have, or undefined if that is a rare one or a quantity. */
function findCommonestValue({ weight, searchedRows }: Outcome, rows: Rows, column: Column): Condition | undefined {
  if (column.key.isQuantity) return undefined;
  const sums = new Float64Array(column.values.length);
  for (const row of rows) if (row < searchedRows) sums[column.codes[row]!]! += weight[row]!;
  const code = sums.reduce((best, sum, at) => (sum > sums[best]! ? at : best), 0);
  return code >= MISSING ? { column, operator: "=", code } : undefined;
}

/** Returns the share of two descriptions' requests that they have in common (their Jaccard index). */
export function measureOverlap({ weight, searchedRows }: Outcome, rows: Rows, a: Description, b: Description): number {
  let [both, either] = [0, 0];
  for (const row of rows) {
    if (row >= searchedRows) break;
    const matches = Number(meetsDescription(a, row)) + Number(meetsDescription(b, row));
    if (matches > 0) either += weight[row]!;
    if (matches > 1) both += weight[row]!;
  }
  return either > 0 ? both / either : 0;
}

/** Lists other descriptions of nearly the same rows: a single value, or the same one with one condition exchanged. */
export function listAliases(
  outcome: Outcome,
  rows: Rows,
  description: Description,
  minOverlap = NEARLY_SAME_ROWS,
): Description[] {
  const ownRows = selectRows(rowsBefore(rows, outcome.searchedRows), description);
  const ownWeight = tallyRows(outcome, ownRows).weight;
  const spell = (it: Description): string =>
    it.map(({ column, code }) => `${column.key.name}=${column.values[code]}`).join();
  const aliases: Description[] = [];
  for (const column of outcome.columns) {
    // A threshold can have one value of the same field as its alias.
    if (description.some((it) => it.column.key.name === column.key.name && it.operator === "=")) continue;
    const condition = findCommonestValue(outcome, ownRows, column);
    if (!condition || tallyRows(outcome, selectRows(ownRows, [condition])).weight < minOverlap * ownWeight) continue;
    const exchanged =
      description.length > 1 ? description.map((old) => description.map((it) => (it === old ? condition : it))) : [];
    const alias = [[condition], ...exchanged].find(
      (other) => measureOverlap(outcome, rows, description, other) >= minOverlap,
    );
    // The two depths of `path_prefix` give the same alias for a path of one segment.
    if (alias && !aliases.some((other) => spell(other) === spell(alias))) aliases.push(alias);
  }
  return aliases.slice(0, MAX_ALIASES);
}
