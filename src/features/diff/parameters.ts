/** The parameters that a caller sees: those of a function, and those that a dataclass or its like makes of its fields. */
import type { ApiParameter } from "../../base/versions";
import { shorten } from "../../base/words";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind, ParameterFlag, Part } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { argumentIn, argumentsOf, parameterKind, parametersOf, takesPosition } from "../../names/arguments";
import { type Class, classOfSelf } from "../../names/classes";
import type { Meaning, Names } from "../../names/names";
import { PARAMETER_KINDS } from "../navigation/outline";

const MAKES_RECORD = /^(?:(?:pydantic\.)?dataclasses\.dataclass|attrs?\.(?:define|frozen|mutable|dataclass))$/;
const NAMED_TUPLE = /^typing(?:_extensions)?\.NamedTuple$/;

export function parametersOfFunction({ file, node }: Place, isBound: boolean): ApiParameter[] {
  const { facts } = file;
  const all = parametersOf(facts, node);
  return all.slice(isBound && all.length > 0 && takesPosition(facts, all[0]) ? 1 : 0).map((parameter) => ({
    name: facts.text(parameter),
    kind: PARAMETER_KINDS[parameterKind(facts, parameter)],
    ...defaultOf(file, facts.optional(parameter, 2)),
  }));
}

/** What a function calls with its own `**keywords`, if it does nothing else with them. */
export function forwardedTo(names: Names, { file, node }: Place): readonly Meaning[] {
  const { facts } = file;
  const last = parametersOf(facts, node).at(-1);
  if (last === undefined || parameterKind(facts, last) !== ParameterFlag.VarKeyword) return [];
  const uses = facts.mentions(facts.text(last), facts.body(node)).filter((each) => facts.kind(each) === Kind.Name);
  const call =
    uses.length === 1 && facts.kind(facts.parent(uses[0])) === Kind.DoubleStar
      ? facts.parent(facts.parent(uses[0]))
      : NO_NODE;
  if (facts.kind(call) !== Kind.Call) return [];
  const callee = facts.callee(call);
  const object = facts.kind(callee) === Kind.Attribute ? facts.object(callee) : NO_NODE;
  const isSuper = facts.kind(object) === Kind.Call && facts.text(facts.callee(object)) === "super";
  const owner = facts.owner(node);
  if (facts.kind(owner) !== Kind.Class || (!isSuper && classOfSelf(facts, object) !== owner))
    return names.resolve(file, callee);
  const cls = file.place(owner);
  const member = names.classes.lookUp(cls, facts.text(callee), isSuper ? cls : undefined);
  return member ? names.follow(member.owner.file, member.bindings) : [];
}

function defaultOf(file: SourceFile, node: Node): Pick<ApiParameter, "default" | "defaultKey"> {
  if (node === NO_NODE) return { default: null };
  const { facts } = file;
  const parts = Array.from({ length: facts.after(node) - node }, (_, at) => node + at);
  // `timeouts.DEFAULT` and `DEFAULT` are most likely one object, imported another way.
  const key = facts.kind(facts.attributeRoot(node)) === Kind.Name ? [node] : parts;
  const token = (each: Node): string =>
    facts.kind(each) === Kind.String ? `"${file.stringValue(each)}` : facts.text(each);
  const shape = key.length === 1 && facts.text(node) ? "" : facts.kind(node);
  return { default: shorten(file.source(node), 60), defaultKey: `${shape} ${key.map(token).join(" ")}` };
}

/** Undefined if the class gets no constructor from its fields. */
export function parametersOfRecord(names: Names, cls: Class): ApiParameter[] | undefined {
  if (recordOptions(names, cls) === undefined) return undefined;
  const fields = new Map<string, ApiParameter>();
  for (const each of names.classes.lineage(cls).order.toReversed()) {
    const { file, node } = each;
    const { facts } = file;
    const options = recordOptions(names, each);
    if (!options) continue;
    const is = (option: Node | undefined, text: string): boolean => option !== undefined && facts.text(option) === text;
    let areKeywords = is(options.get("kw_only"), "True");
    for (const field of facts.children(facts.body(node))) {
      if (facts.kind(field) !== Kind.AnnotatedAssign) continue;
      const [target, annotation, value = NO_NODE] = facts.children(field);
      const isField = facts.kind(value) === Kind.Call && /^(?:field|ib)$/.test(facts.text(facts.callee(value)));
      const given = isField ? argumentsOf(facts, value) : undefined;
      if (facts.text(annotation) === "KW_ONLY") areKeywords = true;
      else if (!/\bClassVar\b/.test(file.source(annotation)) && !is(given?.keywords.get("init"), "False")) {
        const kind = areKeywords || is(given?.keywords.get("kw_only"), "True") ? "keyword-only" : "positional";
        const fallback = given ? (argumentIn(given, ["default", "default_factory", "factory"]) ?? NO_NODE) : value;
        fields.set(facts.text(target), { name: facts.text(target), kind, ...defaultOf(file, fallback) });
      }
    }
  }
  const rank = ({ kind }: ApiParameter): number => PARAMETER_KINDS.indexOf(kind);
  return [...fields.values()].sort((left, right) => rank(left) - rank(right));
}

/** The keywords of the decorator that makes a class a record. Undefined if it is none. */
function recordOptions(names: Names, { file, node }: Class): ReadonlyMap<string, Node> | undefined {
  const { facts } = file;
  const means = (expression: Node, pattern: RegExp): boolean =>
    names.resolve(file, expression).some((each) => each.kind === "library" && pattern.test(each.name));
  if (facts.children(facts.child(node, Part.Parameters)).some((base) => means(base, NAMED_TUPLE))) return new Map();
  for (const decorator of facts.decorators(node).map((each) => facts.operand(each))) {
    const isCall = facts.kind(decorator) === Kind.Call;
    if (means(isCall ? facts.callee(decorator) : decorator, MAKES_RECORD))
      return isCall ? argumentsOf(facts, decorator).keywords : new Map();
  }
  return undefined;
}
