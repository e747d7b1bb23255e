/**
 * The ways in which other code puts names and submodules into a module. They search the workspace, so ask them last.
 *
 *     import settings
 *     vars(settings).update(DEBUG=True)      # `from settings import DEBUG` now works
 */
import { baseName, parentOf } from "../base/paths";
import { lastPart } from "../base/words";
import type { Project } from "../index/project";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import type { Module } from "../names/modules";
import { isModuleOf, type Meaning, type Names } from "../names/names";
import { changesSys, ofSys } from "./hidden-names";

/** Whether a file stores this very name in a module, or may by `setattr`. */
export function isPatchedIn(names: Names, file: SourceFile, name: string): boolean {
  const mayBeIt = (other: SourceFile, object: Node): boolean =>
    names.resolve(other, object).some((meaning) => isModuleOf(meaning, file));
  const isLookedUp = ({ facts }: SourceFile, object: Node): boolean =>
    ["modules", "import_module"].some((each) => facts.mentions(each, object).length > 0);
  const stores = (other: SourceFile): boolean =>
    other.facts
      .mentions(name)
      .filter((node) => other.facts.kind(node) === Kind.Attribute && other.facts.has(node, Flag.Store))
      .map((node) => other.facts.object(node))
      .some((object) => isLookedUp(other, object) || mayBeIt(other, object));
  const sets = (other: SourceFile): boolean =>
    other.facts.mentions("setattr").some((node) => {
      const object = other.facts.isCallee(node) ? other.facts.child(other.facts.parent(node), 1) : NO_NODE;
      const key = object === NO_NODE ? NO_NODE : other.facts.after(object);
      if (key === NO_NODE || (other.facts.kind(key) === Kind.String && other.facts.text(key) !== name)) return false;
      return mayBeIt(other, object);
    });
  const asAttribute = new RegExp(String.raw`\.[\s\\]*${name.replace(/\W/g, ".")}`);
  return mentioningAs(names.project, name, asAttribute).some(stores) || names.project.mentioning("setattr").some(sets);
}

/** Whether anything may have put a name into a module from outside. */
export function mayBeInjected(names: Names, file: SourceFile, name: string): boolean {
  const { facts } = file;
  const isSpelled = facts
    .mentions(name)
    .some((node) => facts.kind(node) === Kind.String && facts.kind(facts.parent(node)) === Kind.Call);
  return (
    isSpelled ||
    isReplaced(names, file) ||
    runsNamespaceWriter(names, file) ||
    isPatchedIn(names, file, name) ||
    isHandedOn(names, file) ||
    hasNamesakeWith(names, file, name)
  );
}

/** Whether a submodule without a file may come from an import hook, from `sys.modules`, or from a longer `__path__`. */
export function mayBeProvided(names: Names, parent: Module): boolean {
  const { project, modules } = names;
  const file = names.fileOf(parent)!;
  const helpers = [
    ...project.mentioning("sys").filter(({ path }) => parent.folders.includes(parentOf(path))),
    ...[...file.facts.all(Kind.Alias), ...file.facts.all(Kind.ImportFrom)]
      .flatMap(
        (node) => modules.find(file, file.facts.text(node)) ?? modules.submodule(parent, file.facts.text(node)) ?? [],
      )
      .flatMap((module) => names.fileOf(module) ?? []),
  ];
  const extendsPath = (other: SourceFile): boolean =>
    other.facts.mentions("__path__").some((node) => {
      const isChanged = other.facts.has(node, Flag.Store) || other.facts.isAttributeObject(node);
      if (other.facts.kind(node) !== Kind.Attribute || !isChanged) return false;
      return names.resolve(other, other.facts.object(node)).some((meaning) => isModuleOf(meaning, file));
    });
  return (
    helpers.some(({ facts }) => changesSys(facts, "modules") || changesSys(facts, "meta_path")) ||
    project.mentioning("__path__").some(extendsPath)
  );
}

/** Whether a lazy import may name a submodule. Its package then finds it on demand, even while it runs. */
export function mayBePromised({ project }: Names, name: string): boolean {
  return project.mentioning(name, "lazy").some(({ facts }) => {
    const imports = [...facts.all(Kind.Import), ...facts.all(Kind.ImportFrom)];
    const isLazy = (node: Node): boolean => facts.has(node, Flag.Lazy) || facts.mayMention("__lazy_modules__");
    return imports.some((node) => isLazy(node) && facts.mentions(name, node).length > 0);
  });
}

/** Most files that hold a word use it in another way, and need not be parsed. */
function mentioningAs(project: Project, word: string, form: RegExp): SourceFile[] {
  for (const path of project.unindexedWith(word)) if (form.test(project.text(path) ?? "")) project.file(path);
  return project.indexed().filter(({ facts }) => facts.mayMention(word));
}

/** Whether a file that changes `sys.modules` spells the module's name. */
function isReplaced({ project, modules }: Names, { path }: SourceFile): boolean {
  const { name } = modules.of(path);
  const spells = ({ facts }: SourceFile): boolean =>
    facts
      .mentions(name)
      .some(
        (node) => facts.kind(node) === Kind.String && facts.text(facts.firstChild(facts.parent(node))) === "modules",
      );
  return project.mentioning("modules").some((other) => changesSys(other.facts, "modules") && spells(other));
}

/** Whether some file takes the module's dictionary, or gives the module to a function of the project on import. */
function isHandedOn(names: Names, file: SourceFile): boolean {
  const { project } = names;
  const last = lastPart(names.modules.of(file.path).name);
  const word = last.replace(/\W/g, ".");
  const asValue = new RegExp(`[(=][\\s\\w.,]{0,80}\\b${word}\\s*[,)]|\\b${word}(?:\\.__dict__|\\s+as\\s)`);
  return mentioningAs(project, last, asValue).some((other) => {
    const { facts } = other;
    const renamed = facts.mentions(last).filter((node) => facts.kind(node) === Kind.Alias);
    const spellings = new Set([last, ...renamed.map((alias) => facts.text(facts.boundName(alias)))]);
    const isGivenAway = (node: Node): boolean => {
      const use = facts.parent(node);
      if (facts.kind(use) === Kind.Attribute) return facts.text(use) === "__dict__";
      const call = facts.kind(use) === Kind.Keyword ? facts.parent(use) : use;
      if (facts.kind(call) !== Kind.Call || facts.isCallee(node)) return false;
      if (facts.text(facts.callee(call)) === "vars") return true;
      const isOwn = (): boolean => names.resolve(other, facts.callee(call)).some(({ kind }) => kind === "binding");
      return facts.frame(call) === MODULE_NODE && isOwn();
    };
    return [...spellings]
      .flatMap((each) => facts.mentions(each))
      .some((node) => isGivenAway(node) && names.resolve(other, node).some((each) => isModuleOf(each, file)));
  });
}

/** Which of two `utils.py` outside packages is imported depends on `sys.path`. */
function hasNamesakeWith({ project, modules }: Names, { path }: SourceFile, name: string): boolean {
  const isLoose = (each: string): boolean => !project.entries(parentOf(each)).has("__init__.py");
  const isNamesake = (other: SourceFile): boolean =>
    other.path !== path && baseName(other.path) === baseName(path) && isLoose(other.path);
  return (
    isLoose(path) &&
    !modules.isInPackage(parentOf(path)) &&
    project.mentioning(name).some((other) => isNamesake(other) && other.facts.variables(MODULE_NODE).has(name))
  );
}

/** As `sympy.var("x y")` does, a function, a decorator or a base class may write into the module that uses it. */
function runsNamespaceWriter(names: Names, file: SourceFile): boolean {
  const { facts } = file;
  const definitions = (meaning: Meaning): readonly Place[] => {
    const cls = names.classes.of(meaning);
    if (!cls) return meaning.kind === "binding" ? [meaning.file.place(meaning.file.facts.parent(meaning.node))] : [];
    const { order, metaclass } = names.classes.lineage(cls);
    return metaclass ? [...order, metaclass] : order;
  };
  const writes = (callee: Node): boolean =>
    names.resolve(file, callee).some((meaning) => {
      const isStatement = facts.kind(facts.parent(facts.parent(callee))) === Kind.ExpressionStatement;
      if (meaning.kind === "library") return isStatement && !names.isKnownLibrary(meaning.name);
      if (isStatement && meaning.kind === "binding" && meaning.file.facts.mayMention("f_globals")) return true;
      return definitions(meaning).some((each) => reachesIntoModules(each.file.facts, each.node));
    });
  return [
    ...[...facts.all(Kind.Call), ...facts.all(Kind.Decorator)].map((node) => facts.firstChild(node)),
    ...facts
      .all(Kind.Class)
      .flatMap((node) => facts.children(facts.baseList(node)))
      .map((base) => ([Kind.Keyword, Kind.Subscript].includes(facts.kind(base)) ? facts.firstChild(base) : base)),
  ].some((node) => facts.frame(node) === MODULE_NODE && writes(node));
}

function reachesIntoModules(facts: Facts, definition: Node): boolean {
  return (
    ["f_globals", "__globals__"].some((each) => facts.mentions(each, definition).length > 0) ||
    ofSys(facts, "modules").some((node) => facts.contains(definition, node))
  );
}
