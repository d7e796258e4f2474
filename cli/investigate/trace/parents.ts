// Gives each row of a timeline its parent. Ids decide, and times only choose among equal candidates, because the clocks
// of machines differ, and IIS logs the end of a request to the second.
import type { EdgeService } from "../../../shared/rows/edge.js";
import { canFollow } from "./ids.js";
import type { LogRow } from "./rows.js";

export interface TreeNode {
  readonly row: LogRow;
  parent: TreeNode | undefined;
  /** Whether the row names a parent that is not among the rows. */
  parentMissing: boolean;
  /** The row's correlation ids, and those of the rows that have been found to belong to the same request. */
  readonly ids: Set<string>;
}

/** The services in front of an origin server, from the outside in, as the column `site` names them. */
const EDGE_SERVICES: readonly EdgeService[] = ["Front Door", "Application Gateway", "API Management"];
const ORIGIN_HOP = EDGE_SERVICES.length;
/** How many web requests are considered as the parent of one request. More share an id only in a long operation. */
const MAX_CANDIDATES = 10;

/** Returns how far inside a web request was logged, from 0 for Front Door to `ORIGIN_HOP`. */
function hopOf({ row }: TreeNode): number {
  const site = String(row.columns.site);
  const hop = EDGE_SERVICES.findIndex((service) => site.endsWith(`(${service})`));
  return hop < 0 ? ORIGIN_HOP : hop;
}

/** Returns a node for each row, in the same order. The nodes form trees, even if the rows' ids form a cycle. */
export function linkParents(rows: readonly LogRow[], constants: ReadonlySet<string>): TreeNode[] {
  const named = new Set(rows.flatMap(({ ids }) => ids.filter(({ role }) => role !== "unnamed").map((id) => id.value)));
  const nodes = rows.map((row): TreeNode => {
    const ids = row.ids.filter((id) => canFollow(id) && named.has(id.value) && !constants.has(id.value));
    return { row, parent: undefined, parentMissing: false, ids: new Set(ids.map(({ value }) => value)) };
  });
  const inTable = (table: string): TreeNode[] => nodes.filter(({ row }) => row.table === table);
  const telemetry = nodes.filter(({ row }) => row.table !== "web_requests" && row.table !== "other");
  linkTelemetry(telemetry);
  linkWebRequests(inTable("web_requests"), inTable("requests"), inTable("dependencies"));

  // A record of another kind, such as a firewall's verdict, goes under the request that it is about.
  const requestsById = indexBy([...inTable("web_requests"), ...inTable("requests")], listOwnIds);
  for (const node of inTable("other")) {
    adoptByBest(node, lookUp(requestsById, node.ids), (other) => [-hopOf(other)]);
  }
  return nodes;
}

const listOwnIds = ({ row, ids }: TreeNode): string[] => row.ids.map(({ value }) => value).filter((id) => ids.has(id));

function linkTelemetry(nodes: readonly TreeNode[]): void {
  const bySpan = indexBy(nodes, ({ row }) => (row.span === undefined ? [] : [row.span]));
  const withoutParentId: TreeNode[] = [];
  for (const node of nodes) {
    const { operation, parentSpan } = node.row;
    const candidates = lookUp(bySpan, parentSpan === undefined ? [] : [parentSpan]).filter(
      ({ row }) => row.operation === operation || row.operation === undefined || operation === undefined,
    );
    if (candidates.length > 0) adoptByBest(node, candidates, () => []);
    // The top rows of an operation often name the operation itself as their parent.
    else if (parentSpan === undefined || parentSpan === operation) withoutParentId.push(node);
    else node.parentMissing = true;
  }

  const topRequests = nodes.filter(({ row, parent }) => row.table === "requests" && !parent);
  const topsByOperation = indexBy(topRequests, ({ row }) => (row.operation === undefined ? [] : [row.operation]));
  for (const node of withoutParentId) {
    const { table, operation } = node.row;
    if (operation === undefined || ["requests", "page_views", "availability"].includes(table)) continue;
    adoptByBest(node, lookUp(topsByOperation, [operation]), () => []);
  }

  // An application may log Front Door's reference in a message's dimensions, and not in those of the request.
  for (const { row, parent, ids } of nodes) {
    if (parent?.row.table !== "requests" || row.span !== undefined) continue;
    for (const id of ids) parent.ids.add(id);
  }
}

/** Puts each request under the web server that received it, and that under the gateway or the call that sent it. */
function linkWebRequests(
  webRequests: readonly TreeNode[],
  requests: readonly TreeNode[],
  dependencies: readonly TreeNode[],
): void {
  const webById = indexBy(webRequests, ({ ids }) => ids);
  const callsById = indexBy(dependencies, ({ row }) => (row.span === undefined ? [] : [row.span]));
  // The call that sent a web request is named in its `traceparent` or `Request-Id` header.
  const callers = new Map(webRequests.map((node) => [node, lookUp(callsById, node.ids)[0]]));
  const rank = (node: TreeNode) => (other: TreeNode) => [hopOf(other), countShared(node.ids, other.ids)];
  const passIdsUp = ({ parent, ids }: TreeNode): void => ids.forEach((id) => parent!.ids.add(id));

  // The closest pairs go first, since a web request is the parent of only one request.
  const pairs = requests.flatMap((request) => {
    const { parent, row } = request;
    const candidates = lookUp(webById, request.ids).filter(
      (web) => callers.get(web) === parent || (!callers.get(web) && row.span !== undefined && web.ids.has(row.span)),
    );
    return rankCandidates(request, candidates, rank(request))
      .slice(0, MAX_CANDIDATES)
      .map(({ candidate, scores }) => ({ request, web: candidate, scores }));
  });
  const paired = new Set<TreeNode>();
  for (const { request, web } of pairs.sort((a, b) => compareScores(a.scores, b.scores))) {
    if (paired.has(request) || paired.has(web)) continue;
    web.parent = request.parent;
    callers.set(web, request.parent);
    request.parent = web;
    request.parentMissing = false;
    paired.add(request).add(web);
    passIdsUp(request);
  }

  for (const node of webRequests.toSorted((a, b) => hopOf(b) - hopOf(a))) {
    const caller = callers.get(node);
    // Front Door logs no such header, so it may be in front of a call from a browser. It is not put in front of a call
    // between services, which may only have passed its reference on.
    const isInFront = (other: TreeNode): boolean =>
      hopOf(other) < hopOf(node) && (callers.get(other) === caller || (!callers.get(other) && !isServing(caller)));
    if (adoptByBest(node, lookUp(webById, node.ids).filter(isInFront), rank(node))) {
      passIdsUp(node);
      if (caller) callers.set(node.parent!, caller);
    } else if (caller) adoptByBest(node, [caller], () => []);
  }
}

/** Whether a call was made while serving a request, and not by a browser or a background job. */
function isServing(call: TreeNode | undefined): boolean {
  for (let node = call; node; node = node.parent) if (node.row.table === "requests") return true;
  return false;
}

/** Makes the best candidate that closes no cycle the node's parent. Returns whether there was one. */
function adoptByBest(node: TreeNode, candidates: readonly TreeNode[], score: (other: TreeNode) => number[]): boolean {
  const best = rankCandidates(node, candidates, score).find(({ candidate }) => !descendsFrom(candidate, node));
  if (best) node.parent = best.candidate;
  return best !== undefined;
}

/** Sorts candidates for a node's parent by their scores, highest first, and then by their distance in time. */
function rankCandidates(
  node: TreeNode,
  candidates: readonly TreeNode[],
  score: (other: TreeNode) => number[],
): { candidate: TreeNode; scores: number[] }[] {
  return candidates
    .map((candidate) => ({ candidate, scores: [...score(candidate), -gapBetween(node.row, candidate.row)] }))
    .sort((a, b) => compareScores(a.scores, b.scores));
}

function compareScores(a: readonly number[], b: readonly number[]): number {
  const first = a.findIndex((score, index) => score !== b[index]);
  return first < 0 ? 0 : b[first]! - a[first]!;
}

/** Returns the milliseconds between the times in which two rows may have been active, or 0 if those overlap. */
function gapBetween(a: LogRow, b: LogRow): number {
  const [first, second] = [activeTimeOf(a), activeTimeOf(b)];
  return Math.max(0, first.from - second.to, second.from - first.to);
}

function activeTimeOf({ table, time, columns }: LogRow): { from: number; to: number } {
  const duration = Number(columns.duration_ms ?? 0);
  // A web log usually has the second in which the request ended, and telemetry has the start.
  return table === "web_requests" ? { from: time - duration, to: time + 1000 } : { from: time, to: time + duration };
}

function descendsFrom(node: TreeNode, ancestor: TreeNode): boolean {
  for (let next: TreeNode | undefined = node; next; next = next.parent) if (next === ancestor) return true;
  return false;
}

const countShared = (a: ReadonlySet<string>, b: ReadonlySet<string>): number => [...a].filter((id) => b.has(id)).length;

type Index = ReadonlyMap<string, readonly TreeNode[]>;

function indexBy(nodes: readonly TreeNode[], keysOf: (node: TreeNode) => Iterable<string>): Index {
  const index = new Map<string, TreeNode[]>();
  for (const node of nodes) {
    for (const key of keysOf(node)) {
      if (!index.has(key)) index.set(key, []);
      index.get(key)!.push(node);
    }
  }
  return index;
}

const lookUp = (index: Index, keys: Iterable<string>): TreeNode[] => [
  ...new Set([...keys].flatMap((key) => index.get(key) ?? [])),
];
