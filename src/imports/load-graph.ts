/** Who asked for which module in one import, and under which conditions each module comes to run. */
import { append } from "../base/collections";
import type { Module } from "../names/modules";
import { allOf, type Condition } from "./conditions";
import type { Load } from "./follower";

/** More ways to one module than this are not told apart. */
const MAX_WAYS = 6;
const MAX_WAYS_SHOWN = 3;

type Way = readonly Condition[];

export class LoadGraph {
  private readonly byModule = new Map<Module, Load[]>();
  private ways: Map<Module, Way[]> | undefined;

  /** `roots` are the module that was asked about, and its packages. */
  constructor(private readonly roots: readonly Module[]) {}

  add(load: Load): void {
    append(this.byModule, load.from, load);
  }

  from(module: Module): readonly Load[] {
    return this.byModule.get(module) ?? [];
  }

  /** The modules that `starts` lead to, by the loads that `isKept` takes. */
  reach(isKept: (load: Load) => boolean, starts: Iterable<Module> = this.roots): Set<Module> {
    const reached = new Set(starts);
    for (const module of reached)
      for (const load of this.from(module)) if (load.module && isKept(load)) reached.add(load.module);
    return reached;
  }

  /** What must hold for a place in a module to run, or null if nothing must. Ask it only once all loads are in. */
  when(module: Module, local: Way = []): string | null {
    const ways = (this.ways ??= this.findWays()).get(module) ?? [[]];
    if (ways.length === 1) return allOf([...ways[0], ...local]) || null;
    const texts = [...new Set(ways.map(allOf))];
    const any = [...texts.slice(0, MAX_WAYS_SHOWN), ...(texts.length > MAX_WAYS_SHOWN ? ["…"] : [])].join(" or ");
    return local.length ? `(${any}) and ${allOf(local)}` : any;
  }

  /** A module that first ran under a condition may be asked for again without one. */
  private findWays(): Map<Module, Way[]> {
    const sure = this.reach(({ conditions }) => conditions.length === 0);
    const ways = new Map<Module, Way[]>([...sure].map((module) => [module, [[]]]));
    const waiting = new Set(sure);
    for (const from of waiting) {
      waiting.delete(from);
      for (const { module, conditions } of this.from(from)) {
        if (!module || sure.has(module)) continue;
        for (const way of ways.get(from)!) {
          const more = withWay(ways.get(module) ?? [], [...way, ...conditions.filter((each) => !includes(way, each))]);
          if (more) ways.set(module, more);
          if (more) waiting.add(module);
        }
      }
    }
    return ways;
  }
}

function includes(way: Way, condition: Condition, holds = condition.test?.holds): boolean {
  const { test } = condition;
  return way.some((each) =>
    test
      ? each.test?.file === test.file && each.test.node === test.node && each.test.holds === holds
      : each === condition,
  );
}

/** Undefined if the way adds nothing. Two ways that differ in the outcome of one test become one without it. */
function withWay(ways: readonly Way[], way: Way): Way[] | undefined {
  const implies = (narrow: Way, wide: Way): boolean => wide.every((each) => includes(narrow, each));
  if (ways.some((each) => implies(way, each))) return undefined;
  for (const condition of way) {
    const rest = way.filter((each) => each !== condition);
    const isOpposite = (other: Way): boolean =>
      other.length === way.length && implies(other, rest) && includes(other, condition, !condition.test!.holds);
    if (condition.test && ways.some(isOpposite)) return withWay(ways, rest);
  }
  const kept = ways.filter((each) => !implies(each, way));
  return kept.length < MAX_WAYS ? [...kept, way] : undefined;
}
