/** The ways in which a module gets names that no statement of its own binds. Where one may apply, nothing is sure. */
import { memoized } from "../base/collections";
import { baseName, childOf, parentOf } from "../base/paths";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { dynamicBindings } from "../names/exports";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";

const BUILD_FILES = ["setup.py", "setup.cfg", "pyproject.toml", "meson.build", "CMakeLists.txt", "Cargo.toml"];
/** How extension modules, and the files that a build or a user writes, are named. */
const GENERATED = /^_|version|_pb2|_ui$|^ui_|_rc$|local|secret|tab$/i;
/** The calls that read a namespace and leave it as it is. */
const READS_NAMESPACE = /^(?:get|keys|items|values|copy|list|sorted|dir|len|format|format_map|eval|__import__)$/;

/** The places where a file hands its namespace, or its own name, to code that may bind anything in it. */
export const hiddenBinders = memoized((facts: Facts): readonly Node[] => {
  const isRead = (node: Node): boolean => {
    const use = facts.parent(node);
    const kind = facts.kind(use);
    if (kind === Kind.Subscript) return !facts.has(use, Flag.Store);
    if (kind === Kind.Attribute || kind === Kind.Call)
      return READS_NAMESPACE.test(facts.text(kind === Kind.Call ? facts.callee(use) : use));
    return kind === Kind.Operation || kind === Kind.For || kind === Kind.ForClause || kind === Kind.DoubleStar;
  };
  const spelled = new Set(dynamicBindings(facts).known.map(({ node }) => facts.statement(node)));
  const namespaces = ["globals", "locals", "vars"]
    .flatMap((name) => facts.mentions(name))
    .filter(
      (name) => facts.kind(name) === Kind.Name && facts.isCallee(name) && facts.after(name) === facts.after(name - 1),
    )
    .filter((name) => facts.text(name) === "globals" || facts.owner(name) === MODULE_NODE)
    .map((name) => facts.parent(name))
    .filter((call) => !isRead(call) && !spelled.has(facts.statement(call)));
  const ownNames = facts.mentions("__name__").filter((name) => {
    if (facts.kind(name) !== Kind.Name) return false;
    const use = facts.kind(facts.parent(name)) === Kind.Keyword ? facts.parent(facts.parent(name)) : facts.parent(name);
    if (facts.kind(use) === Kind.Subscript) return facts.text(facts.object(use)) === "modules";
    if (facts.kind(use) !== Kind.Call) return false;
    const isLookUp = /^(?:import_module|__import__|get)$/.test(facts.text(facts.callee(use)));
    return isLookUp || facts.kind(facts.parent(use)) === Kind.ExpressionStatement;
  });
  const others = ["global_enum", "f_globals"].flatMap((name) => facts.mentions(name));
  return [...dynamicBindings(facts).hidden.map(({ node }) => node), ...namespaces, ...ownNames, ...others];
});

/** The names that a function or a string given to `globals()` binds at some time, or that a bare annotation promises. */
export const boundIndirectly = memoized((facts: Facts): ReadonlySet<string> => {
  const declared = facts.all(Kind.Global).flatMap((statement) => facts.children(statement));
  const spelled = dynamicBindings(facts).known.filter(({ object }) => object === NO_NODE);
  const promised = facts
    .children(MODULE_NODE)
    .filter((node) => facts.kind(node) === Kind.AnnotatedAssign && facts.child(node, 2) === NO_NODE)
    .map((node) => facts.target(node));
  return new Set([...[...declared, ...promised].map((node) => facts.text(node)), ...spelled.map(({ name }) => name)]);
});

/** The uses of `sys.name`, however it was imported. */
export function ofSys(facts: Facts, name: string): Node[] {
  const aliasesOf = (node: Node): Node[] =>
    facts.kind(node) === Kind.Name ? facts.reaching(node).bindings.map((each) => facts.parent(each)) : [];
  const isSys = (node: Node): boolean => [node, ...aliasesOf(node)].some((each) => facts.text(each) === "sys");
  return (facts.mayMention("sys") ? facts.mentions(name) : []).filter((node) =>
    facts.kind(node) === Kind.Attribute
      ? isSys(facts.object(node))
      : !facts.has(node, Flag.Store) && aliasesOf(node).some((alias) => facts.text(facts.parent(alias)) === "sys"),
  );
}

export function changesSys(facts: Facts, name: string): boolean {
  return ofSys(facts, name).some((node) => isChanged(facts, node));
}

/** Whether a file changes what its imports lead to: `sys.modules`, `sys.path`, `sys.meta_path` or its `__path__`. */
export const steersImports = memoized(
  (facts: Facts): boolean =>
    ["modules", "path", "meta_path"].some((name) => changesSys(facts, name)) ||
    facts.mentions("__path__").some((node) => facts.kind(node) === Kind.Name && isChanged(facts, node)),
);

function isChanged(facts: Facts, node: Node): boolean {
  const use = facts.parent(node);
  if (facts.has(node, Flag.Store)) return true;
  if (facts.kind(use) === Kind.Attribute) return !READS_NAMESPACE.test(facts.text(use));
  return facts.kind(use) === Kind.Subscript && facts.has(use, Flag.Store | Flag.Delete);
}

/** Whether a submodule that has no file may come from a build: an extension module, or generated code. */
export function mayBeBuilt({ project }: Names, { folders }: Module, name: string): boolean {
  if (GENERATED.test(name)) return true;
  const [folder] = folders;
  if ([...project.entries(folder).keys()].some((entry) => entry.startsWith(`${name}.`))) return true;
  const word = new RegExp(`(?<![\\w-])${name.replace(/\W/g, ".")}(?![\\w-])`);
  const root = project.rootOf(folder) ?? folder;
  for (let each = folder; ; each = parentOf(each)) {
    const present = [...BUILD_FILES, ".gitignore"].filter((file) => project.entries(each).has(file));
    if (present.some((file) => word.test(project.text(childOf(each, file)) ?? ""))) return true;
    if (each === root || each === parentOf(each)) return false;
  }
}

/** Python prefers an extension module to the source beside it. */
export function hasCompiledTwin({ project }: Names, { path }: SourceFile): boolean {
  const stem = baseName(path).replace(/py$/, "");
  return [...project.entries(parentOf(path)).keys()].some((name) => name.startsWith(stem) && /\.(so|pyd)$/.test(name));
}
