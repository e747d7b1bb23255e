/** What runs when an attribute is used whose class holds a descriptor: `size = Field()` or `size = property(get_size)`. */
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";
import { bindingPlace, Denotations, type Found, type Referent, type Resolution } from "./denotations";
import { nameOf } from "./symbols";

/** For reading, storing and deleting, in the order of `property`'s parameters. */
const METHODS = ["__get__", "__set__", "__delete__"];
const KEYWORDS = ["fget", "fset", "fdel"];

/** Takes an Attribute. */
export function descriptorResolution(
  analysis: Analysis,
  file: SourceFile,
  node: Node,
  results: Found | undefined,
): Resolution {
  const use = file.facts.has(node, Flag.Store) ? 1 : file.facts.has(node, Flag.Delete) ? 2 : 0;
  const { resolved, possible, isOpen } = analysis.part(Denotations).of(file, node, results);
  const run = (members: readonly Referent[]): Place[] =>
    members.flatMap((each) => (typeof each === "string" ? [] : accessors(analysis, each, use)));
  return { resolved: run(resolved), possible: run(possible), isOpen };
}

/** The names of the class members whose use may run one of these functions. */
export function* descriptorNames(analysis: Analysis, functions: readonly Place[]): Work<Set<string>> {
  const names = new Set<string>();
  const wanted = new Set(functions);
  // A property's functions are written beside it, but a descriptor's class may be used anywhere.
  const isAnywhere = functions.some((each) => METHODS.includes(nameOf(each)));
  const files = isAnywhere ? analysis.hierarchy.files : new Set(functions.map(({ file }) => file));
  for (const file of files) {
    const { facts } = file;
    if (!isAnywhere && !facts.mayMention("property")) continue;
    for (const member of facts.classMembers()) {
      if (facts.kind(member) !== Kind.Assign && facts.kind(member) !== Kind.AnnotatedAssign) continue;
      if (!isAnywhere && facts.mentions("property", member).length === 0) continue;
      if (METHODS.some((_, use) => accessors(analysis, file.place(member + 1), use).some((each) => wanted.has(each))))
        names.add(facts.text(member + 1));
    }
    yield;
  }
  return names;
}

function accessors(analysis: Analysis, member: Place, use: number): Place[] {
  const { flow, names } = analysis;
  const { file, node } = member;
  const { facts } = file;
  if (facts.kind(node) !== Kind.Name || facts.kind(facts.scopeOf(node)) !== Kind.Class) return [];
  const call = assignedValue(member);
  if (facts.kind(call) !== Kind.Call) return [];
  if (facts.text(call + 1) === "property") {
    const { positional, keywords } = argumentsOf(facts, call);
    const given = positional.at(use) ?? keywords.get(KEYWORDS[use]);
    return given === undefined
      ? []
      : flow.values(file, given).flatMap((value) => (value.kind === "function" ? [value.definition] : []));
  }
  return flow.values(file, call).flatMap((value) => {
    const method = value.kind === "instance" ? names.classes.lookUp(value.cls, METHODS[use]) : undefined;
    return method?.bindings.map((binding) => bindingPlace(method.owner.file, binding)) ?? [];
  });
}
