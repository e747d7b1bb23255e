import { NOTHING } from "../base/collections";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { callsDecorated } from "../semantics/callbacks";
import { decoratorTrait } from "../semantics/descriptors";
import { Application } from "./frameworks/application";
import { isInLibrary, type Site } from "./sites";
import { nameRange } from "./symbols";
import { analysisOf, type View } from "./view";

export function decoratorsOf(_: View, { file, node }: Place): Place[] {
  return file.facts.kind(node) === Kind.Function ? file.facts.decorators(node).map((each) => file.place(each)) : [];
}

/** A decorator of a library that we know little of is taken to keep the function, and to call it. */
export function handedByDecorator(view: View, file: SourceFile, decorator: Node): readonly Site[] {
  const { facts } = file;
  if (facts.kind(decorator) !== Kind.Decorator) return NOTHING;
  const { flow, names, knowledge } = analysisOf(view, file);
  const definition = facts.decorated(decorator);
  const expression = facts.operand(decorator);
  const named = facts.kind(expression) === Kind.Call ? facts.callee(expression) : expression;
  const makesProperty = decoratorTrait(names, file, decorator) || /^(?:setter|deleter|getter)$/.test(facts.text(named));
  if (facts.kind(definition) !== Kind.Function || makesProperty) return NOTHING;
  // A framework's rule says better what it does.
  const { uses, registrations } = Application.of(view);
  const rule = uses.at(file, expression)?.rule;
  if (rule?.wraps || rule?.addsRoute || registrations.at(file, decorator)) return NOTHING;
  const values = flow.values(file, named);
  const isLibrary = values.some((value) => value.kind === "library" && callsDecorated(knowledge, value.name));
  if (!isLibrary && values.some((value) => value.kind !== "unknown" && !isInLibrary(names, file, value)))
    return NOTHING;
  const targets = [file.place(definition)];
  const resolution = { resolved: isLibrary ? targets : [], possible: isLibrary ? [] : targets, isOpen: false };
  const [name, range] = [facts.text(definition), nameRange(file, named)];
  return [{ file, node: decorator, kind: "handed", name, range, resolution }];
}
