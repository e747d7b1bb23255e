import { append, NOTHING } from "../../base/collections";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { DeepFlow } from "../../flow/deep-flow";
import type { Project } from "../../index/project";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { CallTargets, definitionsRun } from "./call-targets";
import { nameOf, placeOf, symbolId } from "./symbols";

/**
 * What following values through the workspace found at each call. After an edit it still serves the files whose code
 * is the same, until the next run replaces it.
 */
export class FlowResults {
  private readonly byPath = new Map<string, { readonly file: SourceFile; readonly targets: ReadonlyMap<Node, readonly Place[]> }>();
  /** For each definition, the calls that reach it under another name, or under none. */
  private readonly indirect = new Map<Place, Place[]>();
  private readonly sameCode = new WeakMap<SourceFile, boolean>();

  private constructor(private readonly project: Project) {}

  static *compute(analysis: Analysis): Work<{ deep: DeepFlow; results: FlowResults }> {
    const deep = new DeepFlow(analysis);
    yield* deep.solve();
    const results = new FlowResults(analysis.project);
    for (const file of analysis.hierarchy.files) {
      results.collect(deep, file);
      yield;
    }
    return { deep, results };
  }

  targets(file: SourceFile, call: Node): readonly Place[] {
    const found = this.isSame(file) ? this.byPath.get(file.path)?.targets.get(call) : undefined;
    return found?.flatMap((place) => this.current(place) ?? []) ?? NOTHING;
  }

  indirectCalls(definition: Place): Place[] {
    const then = this.byPath.get(definition.file.path)?.file;
    const key = then === definition.file ? definition : [...this.indirect.keys()].find((each) => each.file === then && symbolId(each) === symbolId(definition));
    return ((key && this.indirect.get(key)) ?? []).flatMap(({ file, node }) => {
      const now = this.project.file(file.path);
      return now && this.project.isInWorkspace(file.path) && this.isSame(now) ? [now.place(node)] : [];
    });
  }

  private collect(deep: DeepFlow, file: SourceFile): void {
    const { facts } = file;
    const { analysis, flow } = deep;
    const targets = new Map<Node, readonly Place[]>();
    for (const call of facts.all(Kind.Call)) {
      const callees = flow.callees(file, call);
      const places = definitionsRun(flow, callees);
      if (places.length) targets.set(call, places);
      // A limit may have cut what the quick evaluator finds; and only that one finds a library's source.
      const isComplete = callees.length > 0 && callees.every(({ kind }) => kind !== "unknown" && (kind !== "library" || this.project.searchPaths.length === 0));
      const { resolved, possible } = isComplete ? { resolved: NOTHING, possible: NOTHING } : analysis.part(CallTargets).at(file, call);
      for (const place of isComplete ? places : new Set([...places, ...resolved, ...possible])) {
        if (typeof place !== "string" && nameOf(place) !== facts.text(call + 1)) append(this.indirect, place, file.place(call));
      }
    }
    this.byPath.set(file.path, { file, targets });
  }

  private isSame(file: SourceFile): boolean {
    const then = this.byPath.get(file.path)?.file;
    if (!then || then === file) return then === file;
    let isSame = this.sameCode.get(file);
    if (isSame === undefined) this.sameCode.set(file, (isSame = then.facts.hasSameCode(file.facts)));
    return isSame;
  }

  private current(place: Place): Place | undefined {
    return this.project.file(place.file.path) === place.file ? place : placeOf(this.project, symbolId(place));
  }
}
