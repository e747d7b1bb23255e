/**
 * The statements of a file that raise on import, whichever module is imported first.
 *
 * Each module is run alone once, with all others taken as finished. That finds the names that do not exist, and what the
 * module imports. Only a module on a cycle can be seen half run, so only each cycle is then run whole, from each way in.
 */
import { remember } from "../base/collections";
import { MAX_TRACE_DEPTH } from "../base/limits";
import { compareText } from "../base/paths";
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import type { Constants } from "../interpret/constants";
import { Kind } from "../ir/kinds";
import { MODULE_NODE } from "../ir/tree";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";
import { Components } from "./components";
import { NamedCalls } from "./named-calls";
import { Namespaces } from "./namespace";
import type { Lack, Raised } from "./raised";
import { ImportSystem, type SystemOptions } from "./system";

export interface Failure {
  /** The module whose import sets it off. */
  readonly first: Module;
  readonly raised: Raised;
  readonly lack: Lack;
}

interface Outcome {
  readonly system: ImportSystem;
  readonly follower: NamedCalls;
  readonly failures: readonly Failure[];
  readonly hasEnded: boolean;
}

export const isOfOrder = ({ kind }: Lack): boolean => kind === "early" || kind === "submodule";

export class ImportFailures {
  readonly namespaces: Namespaces;
  private readonly alone = new Map<Module, { readonly imports: Module[]; readonly failures: readonly Failure[] }>();
  private readonly ofCycles = new Map<ReadonlySet<Module>, readonly Failure[]>();
  private readonly components = new Components<Module>((module) => this.importsOf(module));

  constructor(
    private readonly names: Names,
    private readonly constantsOf: (file: SourceFile) => Constants,
  ) {
    this.namespaces = new Namespaces(names);
  }

  /** One for each place, with the shortest way there. */
  *in(file: SourceFile): Work<Map<Place, Failure>> {
    const { facts } = file;
    const own = this.names.modules.of(file.path);
    const inFunctions = [...facts.all(Kind.Import), ...facts.all(Kind.ImportFrom)]
      .filter((statement) => facts.frame(statement) !== MODULE_NODE)
      .flatMap((statement) => (facts.kind(statement) === Kind.Import ? facts.children(statement) : [statement]))
      .flatMap((node) => this.names.modules.find(file, facts.text(node)) ?? []);
    const failures = (yield* this.runAlone(own)).failures.filter(({ lack }) => !isOfOrder(lack));
    for (const module of new Set([own, ...inFunctions.filter((each) => this.isOwn(each))]))
      failures.push(...(yield* this.around(module)));
    const found = new Map<Place, Failure>();
    for (const failure of failures) {
      const place = this.placeOf(failure);
      const isShorter = failure.raised.stack.length < (found.get(place)?.raised.stack.length ?? Infinity);
      if (place.file === file && isShorter) found.set(place, failure);
    }
    return found;
  }

  /** Those of the cycles that a module is on. */
  *around(module: Module): Work<readonly Failure[]> {
    const members = yield* this.components.of(module);
    if (members.size === 1) return (yield* this.runAlone(module)).failures;
    const known = this.ofCycles.get(members);
    if (known) return known;
    const failures = yield* this.runCycle(members);
    return remember(this.ofCycles, members, () => failures);
  }

  /** What importing some modules in turn gives, once some Aliases have been moved into functions. */
  *tryWithout(
    modules: readonly Module[],
    without: ReadonlySet<Place>,
  ): Work<{ fails: boolean; called: ReadonlySet<Place> }> {
    const called = new Set<Place>();
    let after: ImportSystem | undefined;
    for (const module of modules) {
      const { system, follower, failures } = yield* this.run(module, (each) => this.isOwn(each), { after, without });
      if (failures.some(({ lack }) => isOfOrder(lack))) return { fails: true, called };
      for (const each of follower.called) called.add(each);
      after = system;
    }
    return { fails: false, called };
  }

  /** A name that does not exist fails for any caller, and the function's file does not know of this one. */
  private placeOf({ raised: { place, stack }, lack }: Failure): Place {
    const call = stack[stack.findLastIndex((each) => "module" in each) + 1] as Raised["stack"][number] | undefined;
    const isItsOwn = isOfOrder(lack) && this.names.project.isInWorkspace(place.file.path);
    return !call || isItsOwn || call.site.file === place.file ? place : call.site;
  }

  private isOwn({ path }: Module): boolean {
    return path !== undefined && !path.endsWith(".pyi") && this.names.project.isInWorkspace(path);
  }

  private *importsOf(module: Module): Work<readonly Module[]> {
    return (yield* this.runAlone(module)).imports;
  }

  private *runAlone(module: Module): Work<{ imports: Module[]; failures: readonly Failure[] }> {
    const known = this.alone.get(module);
    if (known) return known;
    const { follower, failures } = yield* this.run(module, (each) => each === module, { tolerates: () => true });
    const imports = [...this.names.modules.packagesAbove(module), ...follower.loaded].filter((each) =>
      this.isOwn(each),
    );
    return remember(this.alone, module, () => ({ imports, failures }));
  }

  /** A module that its own package imports cannot be the first, and the others start from where their package ends. */
  private *runCycle(members: ReadonlySet<Module>): Work<Failure[]> {
    const outcomes = new Map<Module, Outcome>();
    const depth = ({ name }: Module): number => name.split(".").length;
    const entries = [...members].sort(
      (left, right) => depth(left) - depth(right) || compareText(left.path!, right.path!),
    );
    for (const entry of entries) {
      const before = this.names.modules
        .packagesAbove(entry)
        .flatMap((each) => outcomes.get(each) ?? [])
        .at(-1);
      if (before && (!before.hasEnded || before.system.stateOf(entry))) continue;
      outcomes.set(entry, yield* this.run(entry, (each) => members.has(each), { after: before?.system }));
    }
    return [...outcomes.values()].flatMap(({ failures }) => failures);
  }

  private *run(first: Module, isRun: (module: Module) => boolean, options: SystemOptions): Work<Outcome> {
    const { names, constantsOf } = this;
    const failures: Failure[] = [];
    const note = (raised: Raised): void => void (raised.lack && failures.push({ first, raised, lack: raised.lack }));
    const tolerates = (raised: Raised): boolean => {
      const goesOn = options.tolerates?.(raised) ?? !isOfOrder(raised.lack!);
      if (goesOn && raised.depth === 0) note(raised);
      return goesOn;
    };
    const file = names.fileOf(first);
    const follower = new NamedCalls(
      names,
      constantsOf,
      (each) => system.halfRun.length < MAX_TRACE_DEPTH && isRun(each),
    );
    const target = file ? constantsOf(file).target : {};
    const system: ImportSystem = new ImportSystem(names, this.namespaces, target, follower, { ...options, tolerates });
    follower.system = system;
    const raised = yield* system.importFirst(first);
    if (raised) note(raised);
    return { system, follower, failures, hasEnded: !raised };
  }
}
