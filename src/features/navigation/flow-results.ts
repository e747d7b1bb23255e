import { append, NOTHING, remember } from "../../base/collections";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { DeepFlow } from "../../flow/deep-flow";
import type { Value } from "../../flow/values";
import type { Project } from "../../index/project";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { CallTargets, definitionsRun, isShared } from "./call-targets";
import { nameOf, placeOf, symbolId, symbolTable } from "./symbols";

/**
 * What following values through the workspace found at each call. After an edit it still serves the files whose code
 * is the same, until the next run replaces it.
 */
export class FlowResults {
  private readonly byPath = new Map<string, { readonly file: SourceFile; readonly targets: ReadonlyMap<Node, readonly Place[]> }>();
  /** For each definition, the calls that reach it under another name, or under none. */
  private readonly indirect = new Map<Place, Map<SourceFile, Node[]>>();
  private readonly sameCode = new WeakMap<SourceFile, boolean>();

  private constructor(
    private readonly project: Project,
    private readonly revision: number,
  ) {}

  static *compute(analysis: Analysis): Work<{ deep: DeepFlow; results: FlowResults }> {
    const deep = new DeepFlow(analysis);
    yield* deep.solve();
    const results = new FlowResults(analysis.project, analysis.revision);
    for (const file of analysis.hierarchy.files) {
      results.collect(deep, file);
      yield;
    }
    return { deep, results };
  }

  targets(file: SourceFile, call: Node): readonly Place[] {
    const found = (this.isSame(file) ? this.byPath.get(file.path)?.targets.get(call) : undefined) ?? NOTHING;
    return this.project.revision === this.revision ? found : found.flatMap((place) => this.current(place) ?? []);
  }

  indirectCalls(definition: Place): Place[] {
    const then = this.byPath.get(definition.file.path)?.file;
    const key = symbolTable(definition.file).byNode.get(definition.node)?.key;
    const node = then && key !== undefined ? symbolTable(then).byKey.get(key)?.node : undefined;
    const before = then && node !== undefined ? then.place(node) : definition;
    return [...(this.indirect.get(before) ?? [])].flatMap(([{ path }, calls]) => {
      const now = this.project.isInWorkspace(path) ? this.project.file(path) : undefined;
      return now && this.isSame(now) ? calls.map((call) => ({ file: now, node: call })) : [];
    });
  }

  private collect(deep: DeepFlow, file: SourceFile): void {
    const { facts } = file;
    const targets = new Map<Node, readonly Place[]>();
    const shared = new Map<readonly Value[], Outcome>();
    for (const call of facts.all(Kind.Call)) {
      const called = deep.flow.values(file, call + 1);
      const known = shared.get(called);
      const outcome = known?.name === facts.text(call + 1) ? known : outcomeOf(deep, file, call);
      if (isShared(file, call, called)) shared.set(called, outcome);
      if (outcome.added.length > 0) targets.set(call, outcome.added);
      for (const place of outcome.unnamed) {
        const calls = remember(this.indirect, place, () => new Map<SourceFile, Node[]>());
        append(calls, file, call);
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

interface Outcome {
  readonly name: string;
  /** What only value flow finds. */
  readonly added: readonly Place[];
  /** All that the call runs under another name than its own. */
  readonly unnamed: readonly Place[];
}

function outcomeOf({ analysis, flow }: DeepFlow, file: SourceFile, call: Node): Outcome {
  const name = file.facts.text(call + 1);
  const { resolved, possible } = analysis.part(CallTargets).at(file, call);
  const local = new Set([...resolved, ...possible].filter((each) => typeof each !== "string"));
  const added = definitionsRun(flow, flow.callees(file, call)).filter((place) => !local.has(place));
  return { name, added, unnamed: [...local, ...added].filter((place) => nameOf(place) !== name) };
}
