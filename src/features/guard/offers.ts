/**
 * What a statement leaves behind for those who import its module, beside the module's own names.
 *
 *     for name in NAMES:
 *         print("adding", name)
 *         registry.TABLE[name] = 1     # another module may read this
 */
import { remember } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import { type Act, Chance } from "../../effects/sites";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Names } from "../../names/names";
import { locate } from "../check/wording";
import type { Dependencies, Footprint } from "./dependencies";
import { Importers } from "./importers";
import { Paths } from "./paths";
import { setBy } from "./resources";
import { isTestFile } from "./runners";

export class Offers {
  private readonly file: SourceFile;
  private readonly owners = new Map<SourceFile, Importers>();

  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
    private readonly importers: Importers,
  ) {
    this.file = dependencies.file;
  }

  /** The statement itself makes a folder, sets the process up, starts a thread, or opens a file for a library to keep. */
  isSetUp(statement: Footprint): boolean {
    const acts = this.dependencies.ownActs(statement);
    const isKept = (node: Node): boolean =>
      acts.some((outer) => outer.behaviour === "memory" && outer.node === this.file.facts.parent(node));
    return acts.some(
      ({ behaviour, entry, node }) =>
        entry?.file === "makes-folder" ||
        entry?.activity === "starts-threads" ||
        (behaviour === "global-state" && entry?.setUp === true) ||
        (behaviour === "file-write" && isKept(node)),
    );
  }

  isAssertion({ node }: Footprint): boolean {
    return isTestFile(this.names, this.file) && this.file.facts.all(Kind.Assert, node).length > 0;
  }

  /** It patches a module, or registers something with a library, itself or in a function that it is sure to call. */
  registers(statement: Footprint): boolean {
    const { file, names } = this;
    const { facts } = file;
    const setsMember = (node: Node): boolean =>
      facts.has(node, Flag.Store) &&
      facts.frame(node) === MODULE_NODE &&
      names.resolve(file, facts.object(node)).some(({ kind }) => kind === "module");
    if (facts.all(Kind.Attribute, statement.node).some(setsMember)) return true;
    return this.dependencies
      .deeds(statement)
      .some(
        ({ act, run, chance }) =>
          act.behaviour === "registration" && run.file === this.file && chance === Chance.Certain,
      );
  }

  /** It runs a command, which may leave any file. */
  runsCommand(statement: Footprint): boolean {
    return this.dependencies.ownActs(statement).some(({ behaviour }) => behaviour === "process");
  }

  readsFile({ node }: Footprint): boolean {
    const { effects } = this.dependencies;
    const { file } = this;
    return file.facts
      .all(Kind.Function, node)
      .some((each) =>
        effects.sites(effects.body(file.place(each))).acts.some(({ behaviour }) => behaviour === "file-read"),
      );
  }

  /** The variables on which it calls a library's method for no result, as in `settings.read(path)`. */
  preparedObjects(statement: Footprint, isWarnedOf: (call: Node) => boolean): string[] {
    const { facts } = this.file;
    const { touched } = this.dependencies.changesOf(statement);
    const prepares = ({ node, behaviour }: Act): boolean =>
      facts.kind(node) === Kind.Call &&
      facts.kind(facts.parent(node)) === Kind.ExpressionStatement &&
      !["logs", "output", "pure"].includes(behaviour) &&
      !isWarnedOf(node);
    return this.dependencies
      .ownActs(statement)
      .filter(prepares)
      .map(({ node }) => facts.text(facts.attributeRoot(facts.callee(node))))
      .filter((name) => touched.has(name) && !statement.binds.has(name));
  }

  /** Where another module names what it leaves: a name, a third module's variable, a file, a key of the environment. */
  useOfOutcome(statement: Footprint): Reason | undefined {
    for (const [use, subject, verb] of this.outcomes(statement)) {
      if (!use) continue;
      const text = `${baseName(use.file.path)} may use ${subject}, which an import would no longer ${verb}`;
      return { text, location: locate(use) };
    }
    return undefined;
  }

  private *outcomes(statement: Footprint): Generator<[use: Place | undefined, subject: string, verb: string]> {
    const { file, dependencies, importers } = this;
    const { facts } = file;
    for (const name of statement.binds) yield [importers.possibleUseOf(name), name, "set"];
    // Itself, or through a function of the variable's own module. A change further off is a library's book-keeping.
    for (const { file: owner, name, hops, site } of dependencies.changesOf(statement).foreign) {
      if (hops.length > (site.file === owner ? 1 : 0)) continue;
      const users = remember(this.owners, owner, () => new Importers(this.names, owner));
      const readers = owner.facts.mentions(name).flatMap((use) => topLevelDefinition(owner, use) ?? []);
      const use = [name, ...new Set(readers)].flatMap((each) => users.useOf(each, file) ?? []).at(0);
      yield [use, `${name} in ${baseName(owner.path)}`, "fill"];
    }
    for (const deed of dependencies.deeds(statement)) {
      const { act, run } = deed;
      if (run.file !== file) continue;
      const resource = setBy(deed);
      if (resource?.kind === "environment" && resource.name !== undefined)
        yield [this.spelledByImporter(resource.name), resource.name, "set"];
      if (act.behaviour !== "file-write" || act.entry?.file === "removes" || act.entry?.file === "stream") continue;
      const paths = new Paths(dependencies.effects.flow, file);
      const name = paths.segments(act).at(-1);
      if (name !== undefined) yield [this.spelledByImporter(name), name, "make"];
      for (const variable of paths.variables(act).map((node) => facts.text(node)))
        yield [importers.useOf(variable), `the file at ${variable}`, "make"];
    }
  }

  private spelledByImporter(word: string): Place | undefined {
    for (const other of new Set(this.importers.imports.map(({ file }) => file))) {
      const { facts } = other;
      const text = facts.all(Kind.String).find((each) => facts.text(each).split(/[/\\]/).includes(word));
      if (text !== undefined) return other.place(text);
    }
    return undefined;
  }
}

/** The name of the top-level function or class around a node. */
function topLevelDefinition({ facts }: SourceFile, node: Node): string | undefined {
  let top = node;
  while (facts.parent(top) > MODULE_NODE) top = facts.parent(top);
  return [Kind.Function, Kind.Class].includes(facts.kind(top)) ? facts.text(top) : undefined;
}
