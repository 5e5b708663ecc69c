// In what order the units start, and where that order has a cycle. Nothing here recurses: chains may be long.
import type { Edge, Unit } from './units.js';

/** An edge with the unit that it leaves. */
export interface OrderStep {
  readonly from: Unit;
  readonly edge: Edge;
}

/** Every unit that `follows` leads to from `start`, each with the last step of a shortest way there. */
export function reach(start: Unit, follows: (edge: Edge, from: Unit) => boolean): Map<Unit, OrderStep | undefined> {
  const reached = new Map<Unit, OrderStep | undefined>([[start, undefined]]);
  for (const from of reached.keys())
    for (const edge of from.edges)
      if (!reached.has(edge.to) && follows(edge, from)) reached.set(edge.to, { from, edge });
  return reached;
}

export interface BootSchedule {
  /** The started units, each after those that it waits for. */
  readonly sequence: readonly Unit[];
  /** Groups of units in which each waits for all the others. */
  readonly cycleGroups: readonly (readonly Unit[])[];
}

/** Only units that have a job take part in the order. The cycles are found by Tarjan's method. */
export function schedule(units: readonly Unit[], jobs: readonly Unit[], started: Uint8Array): BootSchedule {
  const DONE = 0x7fffffff;
  const visited = new Int32Array(units.length);
  const lowest = new Int32Array(units.length);
  const nextEdge = new Int32Array(units.length);
  const sequence: Unit[] = [];
  const cycleGroups: Unit[][] = [];
  const open: Unit[] = [];
  let clock = 0;
  for (const job of jobs) {
    const path = visited[job.id] ? [] : [job];
    for (let unit = path.at(-1); unit; unit = path.at(-1)) {
      const { id, edges } = unit;
      if (!visited[id]) {
        visited[id] = lowest[id] = ++clock;
        open.push(unit);
      }
      const edge = edges[nextEdge[id] as number];
      if (edge) {
        const counts = edge.after && started[edge.to.id];
        if (counts && !visited[edge.to.id]) path.push(edge.to);
        else {
          if (counts) lowest[id] = Math.min(lowest[id] as number, lowest[edge.to.id] as number);
          (nextEdge[id] as number)++;
        }
        continue;
      }
      path.pop();
      if (lowest[id] !== visited[id]) continue;
      const group = open.splice(open.lastIndexOf(unit)).toReversed();
      for (const member of group) {
        lowest[member.id] = DONE;
        sequence.push(member);
      }
      if (group.length > 1) cycleGroups.push(group);
    }
  }
  return { sequence, cycleGroups };
}

/** For each unit of a group, the first edge of a shortest way to `pivot`; for the pivot, of a way back to it. */
export function shortestPathsTo(pivot: Unit, group: readonly Unit[]): Map<Unit, Edge> {
  const incoming = new Map<Unit, OrderStep[]>(group.map((unit) => [unit, []]));
  for (const from of group) for (const edge of from.edges) if (edge.after) incoming.get(edge.to)?.push({ from, edge });
  const ways = new Map<Unit, Edge>();
  const queue = [pivot];
  for (const unit of queue)
    for (const { from, edge } of incoming.get(unit) ?? []) {
      if (ways.has(from)) continue;
      ways.set(from, edge);
      queue.push(from);
    }
  return ways;
}
