/** Follows all that runs in one stage, from the files and the hooks that start it, through the package's own modules. */
import type { Step } from "../../base/answers";
import type { Stage } from "../../base/packages";
import { isInside } from "../../base/paths";
import type { Work } from "../../base/work";
import type { Effects } from "../../effects/effects";
import { mayBeStarred, modulesRunBy, type Imported } from "../../effects/imports";
import { latentActs } from "../../effects/latent";
import { type Act, Chance, type Run } from "../../effects/sites";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { importSteps } from "../../interpret/imports";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { toSlot } from "../../knowledge/knowledge";
import { isBuildTool, runsCallbacks } from "../../knowledge/packaging";
import { isStandardModule } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { bodyName, locate } from "../check/wording";
import { COMPUTED, importedByName } from "../trace/by-name";
import { type Origin, Recorder } from "./recorder";
import type { UnreadList } from "./unread";
import { type Way, Ways } from "./ways";
import { GRAVE } from "./weights";

/** What the stages of one vet share. */
export interface Scene {
  readonly root: string;
  readonly analysis: Analysis;
  readonly effects: EffectAnalysis;
  readonly unread: UnreadList;
}

/** How a file came to be loaded. */
export type Entrance = Pick<Origin, "via" | "onlyFor" | "isOnFirstImport">;

/** Once is enough for each. */
interface Visited {
  readonly files: Set<SourceFile>;
  /** The bodies far from any statement. */
  readonly distant: Set<Run>;
  readonly callbacks: Set<Run>;
}

const homeOf = (module: Module | undefined): string | undefined => module?.path ?? module?.folders[0];
const nothingVisited = (): Visited => ({ files: new Set(), distant: new Set(), callbacks: new Set() });

export class StageWalk {
  readonly recorder: Recorder;
  /** The files whose top level runs. */
  readonly files = new Set<SourceFile>();
  private readonly pending: (readonly [SourceFile, Entrance])[] = [];
  /** What was first met on a way that is only listed, such as a maintainer's command, is followed again when it counts. */
  private readonly visited = { counting: nothingVisited(), listed: nothingVisited() };

  constructor(
    private readonly scene: Scene,
    private readonly stage: Stage,
  ) {
    this.recorder = new Recorder(scene, stage, (path, entrance) => this.loadPath(path, entrance));
  }

  /** Has `drain` run a file's top level, unless it has run already. */
  load(file: SourceFile, entrance: Entrance): void {
    const { files } = this.visitedBy(entrance);
    if (files.has(file) || this.visited.counting.files.has(file)) return;
    files.add(file);
    this.files.add(file);
    this.pending.push([file, entrance]);
  }

  /** Gives false if the file cannot be read. */
  loadPath(path: string, entrance: Entrance): boolean {
    const file = this.read(path);
    if (file) this.load(file, entrance);
    return file !== undefined;
  }

  /** A file that cannot be read is named among the unread. */
  read(path: string): SourceFile | undefined {
    const { project } = this.scene.analysis;
    const { files } = project;
    const isOwn = files.stat(path) && isInside(files.realPath(path), files.realPath(this.scene.root));
    const file = isOwn ? project.file(path) : undefined;
    if (!file) {
      const reason = project.skipped.find((each) => each.path === path)?.reason ?? "it is not among the files read";
      this.scene.unread.add({ kind: "skipped", path, reason });
    }
    return file;
  }

  /** Runs the files that were loaded, and those that they import. */
  *drain(): Work<void> {
    for (const [file, entrance] of this.pending) {
      const effects = this.scene.effects.effects(file);
      for (const { start } of file.facts.errors.slice(0, 1)) {
        const line = file.facts.lines.line(start);
        this.scene.unread.add({ kind: "skipped", path: file.path, line, reason: "it has a syntax error" });
      }
      yield* effects.prepare(file);
      for (const { run } of effects.statements(file)) this.follow(effects, run, { ...entrance, file });
      yield;
    }
    this.pending.length = 0;
  }

  /** Runs a function that a build tool calls. */
  call(hook: Place, entrance: Entrance): void {
    const effects = this.scene.effects.effects(hook.file);
    this.follow(effects, effects.body(hook), { ...entrance, file: hook.file, hook: bodyName(hook) });
  }

  private visitedBy({ onlyFor }: Entrance): Visited {
    return onlyFor ? this.visited.listed : this.visited.counting;
  }

  private follow(effects: Effects, root: Run, origin: Origin): void {
    const { acts, links, imports, latent } = effects.sites(root);
    if (acts.length + links.length + imports.length + latent.length === 0) return;
    const reach = effects.reach(root, this.visitedBy(origin).distant);
    const ways = new Ways(effects, root, reach);
    for (const run of ways.runs) {
      const sites = effects.sites(run);
      for (const act of sites.acts) {
        this.recorder.note(run, act, ways, origin);
        if (act.entry?.later && runsCallbacks(act.library?.replace(/\.__init__$/, "") ?? ""))
          this.followCallbacks(effects, run, act, ways.shortest(run), origin);
      }
      for (const { node, chance } of sites.imports) {
        // A module's import is not what another does after a failure; that module has its own turn.
        if (this.stage === "import" && Math.max(chance, reach.runs.get(run)!) === Chance.Remote) continue;
        this.followImport(run, node, this.recorder.entranceAt(run.file.place(node), ways.shortest(run).hops, origin));
      }
    }
    for (const reached of latentActs(effects, reach))
      if (GRAVE.has(reached.act.behaviour)) this.recorder.noteLatent(reached, ways, origin);
  }

  /** A thread's target and an exit handler run with no call of them being written. */
  private followCallbacks(effects: Effects, run: Run, act: Act, way: Way, origin: Origin): void {
    const { file, context } = run;
    if (file.facts.kind(act.node) !== Kind.Call) return;
    const { positional, keywords } = argumentsOf(file.facts, act.node);
    for (const { position = -1, keyword = "" } of act.entry!.later!.map(toSlot)) {
      const callback = positional[position] ?? keywords.get(keyword);
      for (const value of callback === undefined ? [] : effects.flow.values(file, callback, context)) {
        if (value.kind !== "function") {
          const isQuiet = value.kind === "library" && this.isQuiet(value.name);
          if (!isQuiet) this.scene.unread.addCall(file.place(callback), file.source(callback));
          continue;
        }
        const enters = effects.body(value.definition);
        const { callbacks } = this.visitedBy(origin);
        if (callbacks.has(enters)) continue;
        callbacks.add(enters);
        const hops = [...(origin.lead?.hops ?? []), ...way.hops, { file, node: act.node, enters }];
        const chance = Math.max(origin.lead?.chance ?? Chance.Certain, way.chance, act.chance);
        this.follow(effects, enters, { ...origin, lead: { hops, chance, frame: undefined } });
      }
    }
  }

  private isQuiet(library: string): boolean {
    const { effect } = this.scene.analysis.knowledge.entry(library);
    return effect !== undefined && !GRAVE.has(effect) && effect !== "dynamic-code";
  }

  private followImport(run: Run, node: Node, entrance: Entrance): void {
    const { root, unread, analysis } = this.scene;
    const place = run.file.place(node);
    if (!isInside(run.file.path, root)) return;
    for (const { name, module } of this.importedBy(run, node)) {
      const [top] = name.split(".");
      const home = homeOf(module);
      // In `demo/redis.py`, `import redis` means another package, unless something has put that folder on the path.
      const isOwnName = !top || isInside(homeOf(analysis.names.modules.find(run.file, top, false)) ?? "/", root);
      if (home !== undefined && isInside(home, root) && (isOwnName || this.stage !== "import")) {
        const step: Step = { ...locate(place), text: `imports ${module!.name}` };
        if (module!.path?.endsWith(".pyi") === false)
          this.loadPath(module!.path, { ...entrance, via: [...entrance.via, step] });
      } else if (entrance.onlyFor || (module?.isCompiled && home === undefined)) {
        // It does not count, or it is among the native files.
      } else if (!top || analysis.names.modules.find(run.file, top, false)?.path?.startsWith(`${root}/`)) {
        unread.addAt(place, "computed", `it imports ${name}, which the package does not hold`, name);
      } else if (!isStandardModule(top) && !(this.stage === "install" && isBuildTool(top))) {
        unread.addAt(place, "dependency", `it imports ${top}, which is another package`, top);
      }
    }
  }

  /** `node` is an import statement, or a call such as `import_module(name)`. */
  private importedBy(run: Run, node: Node): Imported[] {
    const { analysis, effects, unread } = this.scene;
    const { names } = analysis;
    const { file } = run;
    const named = (module: Module): Imported => ({ name: module.name, module });
    if (file.facts.kind(node) !== Kind.Call)
      return [...modulesRunBy(names, file, node), ...mayBeStarred(names, file.place(node)).map(named)];
    return importedByName(effects.effects(file), run, node).flatMap(({ name, modules }): Imported[] => {
      if (modules.length > 0) return modules.map(named);
      if (name !== COMPUTED)
        return importSteps(name).map((step) => ({ name: step, module: names.modules.find(file, step) }));
      unread.addAt(file.place(node), "computed", "it imports a module whose name is computed");
      return [];
    });
  }
}
