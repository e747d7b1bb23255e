/** Which of the guarded statements a later top-level statement may rely on, through process-wide state or a file. */
import { Chance } from "../../effects/sites";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Behaviour } from "../../knowledge/entries";
import type { Names } from "../../names/names";
import type { Dependencies, Footprint } from "./dependencies";
import { computesWith } from "./outer-state";
import { Paths } from "./paths";
import { type Deed, isStandardImport, moduleOf, overlaps, packageOf, readBy, type Resource, setBy } from "./resources";

/** Their entries do not say all that they read. */
const SEES_ANY_SET_UP: readonly Behaviour[] = ["ambient", "file-read", "unknown-call", "registration"];
const LEAVES_FILES: readonly Behaviour[] = ["file-write", "process"];
/** What any library may look at as it is imported. */
const SEEN_BY_IMPORTS: readonly Resource["kind"][] = ["environment", "import-path", "builtins", "unnamed"];

interface SetUp {
  readonly resource: Resource;
  readonly statement: Footprint;
  readonly library: string;
}

export class SetUps {
  private readonly file: SourceFile;
  /** The latest for each resource. */
  private readonly setUps = new Map<string, SetUp>();
  private lastWrite: Footprint | undefined;
  /** The latest statement that may have written or installed a module. */
  private lastInstall: Footprint | undefined;

  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
  ) {
    this.file = dependencies.file;
  }

  /** Takes in a statement that is guarded. */
  add(statement: Footprint): void {
    for (const deed of this.dependencies.deeds(statement)) {
      const { act, run, chance } = deed;
      if (chance === Chance.Remote && run.file !== this.file) continue;
      const resource = setBy(deed);
      if (resource && (act.entry?.setUp || resource.kind === "library")) {
        const library = packageOf(act.library ?? "");
        this.setUps.set(`${resource.kind} ${resource.name}`, { resource, statement, library });
      }
      if (!LEAVES_FILES.includes(act.behaviour)) continue;
      this.lastWrite = statement;
      if (new Paths(this.dependencies.effects.flow, run.file).mayLeaveModule(act)) this.lastInstall = statement;
    }
  }

  /** `acts` tells a statement with a warning of its own. */
  suspects(statement: Footprint, acts: boolean): Footprint[] {
    if (!this.setUps.size && !this.lastWrite) return [];
    const { file, dependencies } = this;
    const { facts } = file;
    const deeds = dependencies.deeds(statement);
    const imports = facts
      .all(Kind.Alias, statement.node)
      .filter((alias) => facts.frame(alias) === MODULE_NODE && !isStandardImport(file, alias));
    // An act that has to stay would run without the folders and the settings that came before it.
    const worksOutside =
      acts &&
      deeds.some(
        (deed) =>
          LEAVES_FILES.includes(deed.act.behaviour) ||
          deed.act.behaviour === "network" ||
          setBy(deed)?.kind === "working-folder",
      );
    const run = dependencies.topLevel(statement)?.run;
    const reliesOn = (setUp: SetUp): boolean =>
      (worksOutside && setUp.resource.kind !== "library") ||
      deeds.some((deed) => maySee(deed, setUp.resource)) ||
      imports.some((alias) => this.importMaySee(alias, setUp)) ||
      (run !== undefined && computesWith(dependencies.effects, run, setUp.resource));
    return [
      ...[...this.setUps.values()].filter(reliesOn).map((each) => each.statement),
      worksOutside || deeds.some(({ act }) => act.behaviour === "file-read") ? this.lastWrite : undefined,
      imports.some((alias) => !this.hasSource(alias)) ? this.lastInstall : undefined,
    ].filter((each) => each !== undefined);
  }

  private importMaySee(alias: Node, { resource, library }: SetUp): boolean {
    return (
      SEEN_BY_IMPORTS.includes(resource.kind) ||
      (resource.kind !== "library" && this.hasSource(alias)) ||
      packageOf(moduleOf(this.file, alias)) === library
    );
  }

  private hasSource(alias: Node): boolean {
    return this.names.alias(this.file, alias).some(({ kind }) => kind === "binding" || kind === "module");
  }
}

function maySee(deed: Deed, resource: Resource): boolean {
  const { behaviour, entry } = deed.act;
  const set = setBy(deed);
  if ([...readBy(deed), ...(set ? [set] : [])].some((each) => overlaps(each, resource))) return true;
  if (resource.kind === "library") return false;
  if (resource.kind === "random") return behaviour === "unknown-call";
  return SEES_ANY_SET_UP.includes(behaviour) && (entry?.state === undefined || resource.kind === "unnamed");
}
