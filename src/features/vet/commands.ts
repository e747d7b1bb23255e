/**
 * The classes whose methods a build tool calls.
 *
 *     class Post(install):                 # by its base
 *         def run(self): ...
 *     setup(cmdclass={"test": Tests})      # by `cmdclass`, though no installer gives this command
 */
import { append } from "../../base/collections";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import type { Node, Tree } from "../../ir/tree";
import { isCommandBase, MAINTAINER_COMMANDS } from "../../knowledge/packaging";
import type { Class } from "../../names/classes";

export interface Command {
  readonly cls: Class;
  /** Its command, if that is one that neither an installer nor the package's own code gives. */
  readonly onlyFor: string | undefined;
}

export function commandsIn({ names, flow }: Analysis, files: readonly SourceFile[]): Command[] {
  const { classes } = names;
  const found = new Set<Class>();
  const keys = new Map<Class, string[]>();
  /** The commands that are spelled other than as a key, as in `self.run_command("test")`. */
  const given = new Set<string>();
  for (const file of files) {
    const { facts } = file;
    const classesAt = (node: Node): Class[] =>
      flow.values(file, node).flatMap((value) => (value.kind === "class" ? [value.cls] : []));
    for (const cls of facts.all(Kind.Class).map((node) => file.place(node)))
      if (classes.lineage(cls).libraryBases.some((base) => isCommandBase(base) && !base.endsWith("Extension")))
        found.add(cls);
    for (const [key, value] of keyedValues(facts))
      for (const cls of classesAt(value)) append(keys, cls, facts.text(key));
    for (const [key, value] of keyedValues(facts)) {
      if (facts.text(key) !== "cmdclass" && facts.text(key) !== "distclass") continue;
      const held = MAY_RUN.flatMap((name) => flow.valueUnder(flow.values(file, value), name));
      for (const each of held) if (each.kind === "class") found.add(each.cls);
      for (const cls of classesAt(value)) found.add(cls);
    }
    for (const call of facts.mentions("run_command").filter((node) => facts.isCallee(node)))
      given.add(facts.text(facts.after(call)));
  }
  const isForMaintainers = (key: string): boolean => MAINTAINER_COMMANDS.has(key) && !given.has(key);
  // A base class has no key of its own, and its methods count through the classes that derive from it.
  const isBase = (cls: Class): boolean => [...found].some((other) => classes.lineage(other).bases.includes(cls));
  return [...found]
    .filter((cls) => keys.has(cls) || !isBase(cls))
    .map((cls) => ({ cls, onlyFor: keys.get(cls)?.every(isForMaintainers) ? keys.get(cls)![0] : undefined }));
}

/** The functions that are put in the place of a command's method, as by `install.run = hook`. */
export function patchesIn({ flow }: Analysis, files: readonly SourceFile[]): Place[] {
  return files.flatMap((file) => {
    const { facts } = file;
    const isOfTool = (attribute: Node): boolean =>
      CALLED_BY_TOOL.test(facts.text(attribute)) ||
      flow.values(file, facts.object(attribute)).some((owner) => owner.kind === "library" && isCommandBase(owner.name));
    return facts
      .all(Kind.Attribute)
      .filter((node) => facts.has(node, Flag.Store) && isOfTool(node))
      .flatMap((node) => flow.values(file, node))
      .flatMap((value) => (value.kind === "function" ? [value.definition] : []));
  });
}

const CALLED_BY_TOOL = /^(?:run$|initialize|finalize|__init__)/;
/** The commands that an install runs. A class under one of them counts whatever it derives from. */
const MAY_RUN = "egg_info dist_info bdist_wheel build build_py build_ext install install_lib develop".split(" ");

/** The `"name": value`, `name=value` and `table["name"] = value` of a file, where the value is a name. */
function keyedValues(tree: Tree): (readonly [key: Node, value: Node])[] {
  const stores = tree.all(Kind.Subscript).filter((node) => tree.has(node, Flag.Store));
  return [
    ...tree.all(Kind.Pair).map((pair) => [tree.key(pair), tree.lastChild(pair)] as const),
    ...tree.all(Kind.Keyword).map((keyword) => [keyword, tree.operand(keyword)] as const),
    ...stores.map((store) => [tree.index(store), tree.lastChild(tree.parent(store))] as const),
  ].filter(
    ([key, value]) =>
      [Kind.String, Kind.Keyword].includes(tree.kind(key)) &&
      [Kind.Name, Kind.Attribute, Kind.Call, Kind.Dict].includes(tree.kind(value)),
  );
}

/** Those that a library may call: all that are not private, inherited ones too. */
export function methodsOf({ names }: Analysis, cls: Place): Place[] {
  if (cls.file.facts.kind(cls.node) !== Kind.Class) return [];
  const { order } = names.classes.lineage(cls);
  const methods = order.flatMap(({ file, node }) =>
    [...file.facts.variables(node)].flatMap(([name, { bindings }]) =>
      bindings.map((binding) => ({ name, place: file.place(file.facts.parent(binding)) })),
    ),
  );
  // A method that the class calls on itself has its chain from there, unless the library calls it too.
  const isHelper = (name: string): boolean =>
    !CALLED_BY_TOOL.test(name) &&
    order.some(({ file: { facts }, node }) =>
      facts.mentions(name, node).some((use) => facts.isCallee(use) && facts.text(facts.object(use)) === "self"),
    );
  return methods.filter(({ name }) => !isHelper(name)).map(({ place }) => place);
}
