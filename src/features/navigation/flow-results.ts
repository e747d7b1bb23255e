import { NOTHING, remember } from "../../base/collections";
import { MAX_REGION_NODES } from "../../base/limits";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { DeepFlow } from "../../flow/deep-flow";
import { cellKey } from "../../flow/evaluator";
import { type Region, regionsOf, sizeOf } from "../../flow/regions";
import type { Project } from "../../index/project";
import type { Place, SourceFile } from "../../index/source-file";
import type { Node } from "../../ir/tree";
import type { Class } from "../../names/classes";
import { Collector, type Findings, type Receiver } from "./flow-findings";
import { placeOf, symbolId } from "./symbols";

/** A region whose findings are held, with what they rest on. */
interface Solved {
  readonly region: Region;
  readonly read: readonly SourceFile[];
  readonly layoutRevision: number;
}

/**
 * What following values through the workspace has found. After an edit it still serves the files whose code is the
 * same, until their region has been solved again.
 */
export class FlowResults {
  private readonly byPath = new Map<string, Findings>();
  private solved: Solved[] = [];
  /** Where calls reach a definition under another name, by its id, which lasts through edits. */
  private indirect: Map<string, { readonly path: string; readonly calls: readonly Node[] }[]> | undefined;
  private readonly sameCode = new WeakMap<SourceFile, WeakMap<SourceFile, boolean>>();
  /** Only an explanation needs a solver again, so only the latest is kept, and a huge one only once it has explained. */
  private latest: DeepFlow | undefined;

  constructor(private readonly project: Project) {}

  get isEmpty(): boolean {
    return this.byPath.size === 0;
  }

  /** Solves the regions that have changed, starting with that of `wanted`. */
  *update(analysis: Analysis, wanted: string | undefined, onRegion: () => void): Work<true> {
    const regions = yield* regionsOf(analysis.names, analysis.hierarchy.files);
    this.solved = this.solved.filter(
      (each) => this.holds(each) && regions.some((region) => isSameList(region, each.region)),
    );
    const open = regions.filter((region) => !this.solved.some((each) => isSameList(region, each.region)));
    const isWanted = (region: Region): number => Number(region.some(({ path }) => path === wanted));
    for (const region of open.sort((left, right) => isWanted(right) - isWanted(left))) {
      // What is worked out on the way serves later questions, but would add up over many regions.
      yield* this.collect(yield* this.solve(regions.length > 1 ? analysis.afresh() : analysis, region));
      if (sizeOf(region) > MAX_REGION_NODES) this.dropSolver();
      onRegion();
    }
    for (const path of this.byPath.keys()) if (!this.project.isInWorkspace(path)) this.byPath.delete(path);
    return true;
  }

  /** The solver of a file's region, for an analysis that `update` has finished with. */
  *solverOf(analysis: Analysis, file: SourceFile): Work<DeepFlow | undefined> {
    const region = this.solved.find((each) => each.region.includes(file))?.region;
    if (!region) return undefined;
    return this.latest?.analysis.revision === analysis.revision && this.latest.region === region
      ? this.latest
      : yield* this.solve(analysis, region);
  }

  dropSolver(): void {
    this.latest = undefined;
  }

  /** Takes a Call or a Decorator. */
  targets(file: SourceFile, call: Node): readonly Place[] {
    return this.present(this.findingsIn(file)?.targets.get(call));
  }

  /** What flows to the object of an Attribute, or to an operand. */
  receivers(file: SourceFile, object: Node): readonly Receiver[] {
    const found = this.findingsIn(file)?.receivers.get(cellKey(file, object)) ?? NOTHING;
    if (found.every((each) => each.kind === "module" || this.project.isCurrent(each.cls.file))) return found;
    return found.flatMap((each): Receiver[] =>
      each.kind === "module" ? [each] : this.present([each.cls]).map((cls) => ({ ...each, cls })),
    );
  }

  guessedClasses(file: SourceFile, attribute: Node): readonly Class[] {
    return this.present(this.findingsIn(file)?.guesses.get(attribute));
  }

  /** The calls that run a definition under another name, or under none. */
  indirectCalls(definition: Place): Place[] {
    return ((this.indirect ??= this.indexIndirect()).get(symbolId(definition)) ?? []).flatMap(({ path, calls }) => {
      const file = this.project.isInWorkspace(path) ? this.project.file(path) : undefined;
      return file && this.findingsIn(file) ? calls.map((node) => ({ file, node })) : [];
    });
  }

  private *solve(analysis: Analysis, region: Region): Work<DeepFlow> {
    this.dropSolver();
    const deep = new DeepFlow(analysis, region);
    yield* deep.solve();
    return (this.latest = deep);
  }

  private *collect(deep: DeepFlow): Work<void> {
    const collector = new Collector(deep);
    const all: Findings[] = [];
    for (const file of deep.region) {
      all.push(collector.collect(file));
      yield;
    }
    for (const findings of all) this.byPath.set(findings.file.path, findings);
    this.indirect = undefined;
    this.solved.push({
      region: deep.region,
      read: deep.flow.evaluator.files,
      layoutRevision: this.project.layoutRevision,
    });
  }

  private holds({ read, layoutRevision }: Solved): boolean {
    return layoutRevision === this.project.layoutRevision && read.every((file) => this.project.isCurrent(file));
  }

  private indexIndirect(): NonNullable<FlowResults["indirect"]> {
    const index: NonNullable<FlowResults["indirect"]> = new Map();
    const ids = new Map<Place, string>();
    for (const [path, { indirect }] of this.byPath) {
      for (const [definition, calls] of indirect)
        remember(
          index,
          remember(ids, definition, () => symbolId(definition)),
          () => [],
        ).push({ path, calls });
    }
    return index;
  }

  private findingsIn(file: SourceFile): Findings | undefined {
    const findings = this.byPath.get(file.path);
    if (!findings || findings.file === file) return findings;
    const compared = remember(this.sameCode, file, () => new WeakMap<SourceFile, boolean>());
    return remember(compared, findings.file, () => findings.file.facts.hasSameCode(file.facts)) ? findings : undefined;
  }

  /** The definitions as they are now, of those that are left. */
  private present(places: readonly Place[] = NOTHING): readonly Place[] {
    const { project } = this;
    if (places.every(({ file }) => project.isCurrent(file))) return places;
    return places.flatMap((place) => {
      const now = project.isCurrent(place.file) ? place : placeOf(project, symbolId(place));
      return now?.file.facts.kind(now.node) === place.file.facts.kind(place.node) ? [now] : [];
    });
  }
}

function isSameList<T>(left: readonly T[], right: readonly T[]): boolean {
  return left.length === right.length && left.every((each, index) => each === right[index]);
}
