/**
 * Which fixture a parameter of a test, or of a fixture, asks for. As pytest does, it looks in the class, the module, each
 * `conftest.py` on the way up, and the plug-ins that those name.
 */
import { memoized, NOTHING, remember } from "../base/collections";
import { baseName, childOf, isInside, parentOf } from "../base/paths";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import type { Slots } from "../knowledge/framework-rules";
import { Frameworks, isAmong, type KnownRule } from "../knowledge/frameworks";
import { argumentIn, argumentsOf } from "./arguments";
import type { Class } from "./classes";
import type { Meaning, Names } from "./names";

export interface Fixture {
  readonly definition: Place;
  readonly name: string;
  /** The runner's name. */
  readonly by: string;
  /** Every test in its scope gets it unasked. */
  readonly isAutomatic: boolean;
}

/** A mark on a test, on its class or on its module. */
export interface Mark {
  readonly rule: KnownRule;
  readonly call: Place;
}

type Scope = ReadonlyMap<string, Fixture>;

const CONFTEST = "conftest.py";
const MARKS = "pytestmark";
const PLUGINS = "pytest_plugins";

/** False for nearly every function, by its own text alone. */
export const mayTakeFixtures = memoized(({ file: { facts, path }, node }: Place): boolean => {
  if (facts.kind(node) !== Kind.Function || facts.frame(node) !== MODULE_NODE) return false;
  const runner = Frameworks.standard();
  if (facts.isDecorated(node) && facts.mayMention("fixture"))
    if (facts.decorators(node).some((each) => facts.mentions("fixture", each).length > 0)) return true;
  return runner.lists("testFunctions", facts.text(node)) && runner.lists("testFiles", baseName(path));
});

const latest = new WeakMap<Names, Fixtures>();

export class Fixtures {
  private readonly revision: number;
  private readonly scopes = new Map<Place, Scope>();
  private readonly conftests = new Map<string, readonly SourceFile[]>();

  private constructor(private readonly names: Names) {
    this.revision = names.project.revision;
  }

  static of(names: Names): Fixtures {
    let fixtures = latest.get(names);
    if (fixtures?.revision !== names.project.revision) latest.set(names, (fixtures = new Fixtures(names)));
    return fixtures;
  }

  at(definition: Place): Fixture | undefined {
    const { file, node } = definition;
    const { facts } = file;
    for (const decorator of facts.kind(node) === Kind.Function ? facts.decorators(node) : NOTHING) {
      const call = facts.operand(decorator);
      const rule = this.ruleOf(file, call);
      if (rule?.registers !== "fixture") continue;
      const given = (slots: Slots | undefined): string | undefined => {
        const argument = facts.kind(call) === Kind.Call ? argumentIn(argumentsOf(facts, call), slots) : undefined;
        return argument === undefined ? undefined : facts.text(argument);
      };
      return {
        definition,
        by: rule.by,
        name: given(rule.key) ?? facts.text(node),
        isAutomatic: given(rule.isAutomatic) === "True",
      };
    }
    return undefined;
  }

  /** `asker` is a function, and `cls` the class that it runs in. A fixture that asks for its own name gets the one that it overrides. */
  find(asker: Place, name: string, cls = classAround(asker), overriding = asker): Fixture | undefined {
    for (const scope of this.scopesFrom(asker.file, cls)) {
      const fixture = scope.get(name);
      if (fixture && fixture.definition !== overriding) return fixture;
    }
    return undefined;
  }

  /** Those that are overridden too. */
  visibleTo(asker: Place, cls: Class | undefined): Fixture[] {
    return this.scopesFrom(asker.file, cls).flatMap((scope) => [...scope.values()]);
  }

  automatic(test: Place, cls: Class | undefined): Fixture[] {
    return this.visibleTo(test, cls).filter((each) => each.isAutomatic);
  }

  /** The class of a fixture that pytest or a plug-in brings. */
  libraryType(name: string): string | undefined {
    const { frameworks } = this.names.knowledge;
    const types = frameworks.all.flatMap(({ fixtures = {} }) => Object.entries(fixtures));
    return types.find(([names]) => isAmong(name, names))?.[1];
  }

  marksOf(test: Place, cls = classAround(test)): Mark[] {
    const holders = [test, ...(cls ? this.names.classes.lineage(cls).order : []), test.file.place(MODULE_NODE)];
    return holders.flatMap(({ file, node }) => {
      const { facts } = file;
      const decorators = node === MODULE_NODE ? [] : facts.decorators(node).map((each) => facts.operand(each));
      const bindings = facts.isFunction(node) ? NOTHING : (facts.variables(node).get(MARKS)?.bindings ?? NOTHING);
      const assigned = bindings.flatMap((binding) => facts.all(Kind.Call, facts.statement(binding)));
      return [...decorators, ...assigned].flatMap((call) => {
        const rule = facts.kind(call) === Kind.Call ? this.ruleOf(file, call) : undefined;
        return rule ? [{ rule, call: file.place(call) }] : [];
      });
    });
  }

  /** The expressions that a mark gives a parameter, one for each case. Undefined if no mark does. */
  cases(test: Place, name: string): Place[] | undefined {
    for (const { rule, call } of this.marksOf(test)) {
      if (!rule.parametrises) continue;
      const { file } = call;
      const { facts } = file;
      const given = argumentsOf(facts, call.node);
      const [listed, rows] = [argumentIn(given, [0, "argnames"]), argumentIn(given, [1, "argvalues"])];
      const spelled = listed === undefined ? [] : facts.all(Kind.String, listed).map((each) => facts.text(each));
      const names = spelled.flatMap((each) => each.split(/[\s,]+/)).filter(Boolean);
      const index = names.indexOf(name);
      // An indirect parameter goes to the fixture of its name.
      if (index < 0 || rows === undefined || given.keywords.has("indirect")) continue;
      const isWritten = (node: Node): boolean => facts.kind(node) === Kind.List || facts.kind(node) === Kind.Tuple;
      if (!isWritten(rows)) return [call];
      return facts.children(rows).map((row) => {
        const isParam = facts.kind(row) === Kind.Call && facts.text(facts.callee(row)) === "param";
        if (isParam) return file.place(argumentsOf(facts, row).positional.at(index) ?? row);
        const cell = names.length > 1 && isWritten(row) ? facts.child(row, index) : NO_NODE;
        return names.length === 1 ? file.place(row) : cell === NO_NODE ? call : file.place(cell);
      });
    }
    return undefined;
  }

  private ruleOf(file: SourceFile, expression: Node): KnownRule | undefined {
    const { facts } = file;
    const named = facts.kind(expression) === Kind.Call ? facts.callee(expression) : expression;
    const [meaning] = this.names.resolve(file, named) as readonly (Meaning | undefined)[];
    return meaning?.kind === "library" ? this.names.knowledge.frameworks.rule(meaning.name) : undefined;
  }

  private scopesFrom(file: SourceFile, cls: Class | undefined): Scope[] {
    const classes = cls ? this.names.classes.lineage(cls).order : NOTHING;
    const files = [cls?.file ?? file, ...this.conftestsAbove(parentOf((cls?.file ?? file).path))];
    const modules = [...files, ...files.flatMap((each) => this.pluginsOf(each))].map((each) => each.place(MODULE_NODE));
    return [...classes, ...modules].map((scope) => this.scopeOf(scope));
  }

  private conftestsAbove(folder: string): readonly SourceFile[] {
    return remember(this.conftests, folder, () => {
      const { project } = this.names;
      const own = project.entries(folder).has(CONFTEST) ? project.file(childOf(folder, CONFTEST)) : undefined;
      const parent = parentOf(folder);
      const goesOn = parent !== folder && project.roots.some((root) => isInside(parent, root));
      return [...(own ? [own] : []), ...(goesOn ? this.conftestsAbove(parent) : [])];
    });
  }

  private pluginsOf(file: SourceFile): SourceFile[] {
    const { facts } = file;
    return (facts.variables(MODULE_NODE).get(PLUGINS)?.bindings ?? NOTHING)
      .flatMap((binding) => facts.all(Kind.String, facts.statement(binding)))
      .flatMap((string) => this.filesOf(this.names.resolveDotted(file, facts.text(string))));
  }

  private filesOf(meanings: readonly Meaning[]): SourceFile[] {
    return meanings.flatMap((each) => (each.kind === "module" ? (this.names.fileOf(each.module) ?? []) : []));
  }

  /** The fixtures that a module or a class defines or imports. */
  private scopeOf(holder: Place): Scope {
    const known = this.scopes.get(holder);
    if (known) return known;
    const { names } = this;
    const { file, node } = holder;
    const scope = new Map<string, Fixture>();
    // Set first, since star imports may form a cycle.
    this.scopes.set(holder, scope);
    const stars = node === MODULE_NODE ? names.starImports(file) : NOTHING;
    for (const source of this.filesOf(stars.map((star) => names.imported(file, file.facts.text(star)))))
      for (const [name, fixture] of this.scopeOf(source.place(MODULE_NODE))) scope.set(name, fixture);
    for (const [name, { bindings }] of file.facts.variables(node)) {
      for (const meaning of names.follow(file, bindings)) {
        if (meaning.kind !== "binding") continue;
        const fixture = this.at(meaning.file.place(meaning.file.facts.parent(meaning.node)));
        const isRenamed = fixture?.name !== meaning.file.facts.text(meaning.node);
        if (fixture) scope.set(isRenamed ? fixture.name : name, fixture);
      }
    }
    return scope;
  }
}

export function classAround({ file, node }: Place): Class | undefined {
  const owner = file.facts.owner(node);
  return file.facts.kind(owner) === Kind.Class ? file.place(owner) : undefined;
}
