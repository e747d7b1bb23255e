/** The places other than `object.name` that name a field: `Tile(edge=3)`, `case Tile(edge=0)`, `box["grams"]`, `__slots__`. */
import { NOTHING } from "../base/collections";
import type { Analysis } from "../flow/analysis";
import { annotated } from "../flow/rules/annotations";
import type { Value, ValueSet } from "../flow/values/value";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Kind, Part } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { argumentFor, argumentsOf, parametersOf } from "../names/arguments";
import type { Class } from "../names/classes";
import { callTaking } from "../semantics/callbacks";
import { CONSTRUCTORS } from "../semantics/implicit-calls";

const COPIERS = /^(?:dataclasses\.replace|copy\.replace|attrs?\.evolve)$/;
const KEYED_METHODS = /^(?:get|pop|setdefault)$/;
/** Displays inside each other whose type is taken from the outermost one's annotation. */
const MAX_DISPLAY_DEPTH = 4;

/** The classes whose field a Keyword, a pattern's Label or a String names. */
export function fieldOwners(analysis: Analysis, file: SourceFile, node: Node): Class[] {
  const { facts } = file;
  const { classes } = analysis.names;
  const name = facts.text(node);
  if (facts.kind(node) === Kind.Label) return classesAmong(analysis.flow.values(file, facts.patternClass(node)));
  if (facts.kind(node) === Kind.Keyword)
    return recordsMadeBy(analysis, file, facts.parent(node)).filter((cls) => isField(analysis, cls, name));
  if (isListedMember(facts, node)) return [file.place(facts.owner(node))];
  return typedDictsAmong(analysis, mappingsKeyedBy(analysis, file, node)).filter((cls) => classes.has(cls, name));
}

function typedDictsAmong({ names: { classes } }: Analysis, values: ValueSet): Class[] {
  return classesAmong(values).filter((cls) =>
    classes.lineage(cls).libraryBases.some((base) => base.endsWith(".TypedDict")),
  );
}

/** What a Call such as `box.update(...)` or `dict(...)` puts its keywords, or a display's keys, into. */
function mappingsFilledBy(analysis: Analysis, file: SourceFile, call: Node, depth: number): ValueSet {
  const { facts } = file;
  const callee = facts.callee(call);
  if (facts.kind(callee) === Kind.Attribute)
    return facts.text(callee) === "update" ? analysis.flow.values(file, facts.object(callee)) : NOTHING;
  return facts.text(callee) === "dict" ? expectedOf(analysis, file, call, depth + 1) : NOTHING;
}

/** Whether a String is one of a class's `__slots__` or `__match_args__`. */
export function isListedMember(facts: Facts, string: Node): boolean {
  const statement = facts.statement(string);
  return (
    /^__(?:slots|match_args)__$/.test(facts.text(facts.target(statement))) &&
    facts.kind(facts.owner(statement)) === Kind.Class
  );
}

export function isDictionaryKey(facts: Facts, node: Node): boolean {
  const pair = facts.parent(node);
  return facts.kind(pair) === Kind.Pair && facts.key(pair) === node;
}

/** The classes whose fields a call's keywords fill. */
function recordsMadeBy(analysis: Analysis, file: SourceFile, call: Node): Class[] {
  const { flow } = analysis;
  const { facts } = file;
  if (facts.kind(call) !== Kind.Call) return [];
  const filled = typedDictsAmong(analysis, mappingsFilledBy(analysis, file, call, 0));
  if (filled.length > 0) return filled;
  const callee = facts.callee(call);
  if (facts.kind(callee) === Kind.Attribute && facts.text(callee) === "_replace")
    return classesAmong(flow.values(file, facts.object(callee)));
  const called = flow.values(file, callee);
  const isCopy = called.some((value) => value.kind === "library" && COPIERS.test(value.name));
  return classesAmong(isCopy ? flow.values(file, facts.child(call, 1)) : called.filter(({ kind }) => kind === "class"));
}

/** A constructor of the workspace's own has parameters, and the keyword names one of those. */
function isField({ names: { classes }, project }: Analysis, cls: Class, name: string): boolean {
  const member = classes.lookUp(cls, name);
  const hasConstructor = CONSTRUCTORS.some((method) => {
    const owner = classes.lookUp(cls, method)?.owner;
    return owner && project.isInWorkspace(owner.file.path);
  });
  return member !== undefined && !hasConstructor;
}

/** What a String is used as a key of. */
function mappingsKeyedBy(analysis: Analysis, file: SourceFile, key: Node): ValueSet {
  const { facts } = file;
  const parent = facts.parent(key);
  if (isDictionaryKey(facts, key)) return expectedOf(analysis, file, facts.parent(parent), 0);
  let mapping = NO_NODE;
  if (facts.kind(parent) === Kind.Subscript && facts.index(parent) === key) {
    mapping = facts.object(parent);
  } else if (facts.kind(parent) === Kind.Call && facts.child(parent, 1) === key) {
    const method = facts.callee(parent);
    if (facts.kind(method) === Kind.Attribute && KEYED_METHODS.test(facts.text(method))) mapping = facts.object(method);
  } else if (facts.kind(parent) === Kind.Compare && /^(?:not )?in$/.test(facts.text(facts.child(parent, 1)))) {
    mapping = facts.operand(facts.child(parent, 1));
  }
  return mapping === NO_NODE ? NOTHING : analysis.flow.values(file, mapping);
}

/** What an annotation says that a display is: that of its variable, of the function that returns it, or of its parameter. */
function expectedOf(analysis: Analysis, file: SourceFile, display: Node, depth: number): ValueSet {
  const { flow } = analysis;
  const { facts } = file;
  const parent = facts.parent(display);
  const allowedBy = (inFile: SourceFile, annotation: Node): ValueSet =>
    annotation === NO_NODE ? NOTHING : annotated(flow.evaluator, inFile, annotation);
  if (depth > MAX_DISPLAY_DEPTH) return NOTHING;
  switch (facts.kind(parent)) {
    case Kind.AnnotatedAssign:
      return allowedBy(file, facts.child(parent, 1));
    case Kind.Return:
      return allowedBy(file, facts.optional(facts.frame(parent), Part.Returns));
    case Kind.List:
      return expectedOf(analysis, file, parent, depth + 1).flatMap((list) => flow.elements(list));
    case Kind.Pair:
      return expectedOf(analysis, file, facts.parent(parent), depth + 1).flatMap((outer) =>
        outer.kind === "instance" ? flow.attribute(outer, facts.text(facts.key(parent))) : NOTHING,
      );
  }
  const call = callTaking(facts, display);
  if (call === NO_NODE) return NOTHING;
  const filled = call === parent ? mappingsFilledBy(analysis, file, call, depth) : NOTHING;
  if (filled.length > 0) return filled;
  return flow.callees(file, call).flatMap((callee) => {
    if (callee.kind !== "function") return NOTHING;
    const { file: theirFile, node } = callee.definition;
    const given = argumentsOf(facts, call);
    const parameter = parametersOf(theirFile.facts, node).find(
      (each, index) => argumentFor(theirFile.facts, each, index, given, callee.receiver ? 1 : 0) === display,
    );
    return parameter === undefined ? NOTHING : allowedBy(theirFile, theirFile.facts.optional(parameter, 1));
  });
}

function classesAmong(values: readonly Value[]): Class[] {
  return values.flatMap((value) => (value.kind === "class" || value.kind === "instance" ? [value.cls] : []));
}
