/** Proves that a module's name is bound, once the import is over, to something that takes the required arguments. */
import { changesOf } from "../../effects/changes";
import type { Effects } from "../../effects/effects";
import { boundCount } from "../../flow/values/context";
import { Trait, type FunctionValue, type Value } from "../../flow/values/value";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind, ParameterFlag } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { parameterKind, parametersOf, takesPosition } from "../../names/arguments";
import { assignedValue, type Meaning } from "../../names/names";
import { locate } from "../check/wording";
import type { Failure } from "./contracts";
import type { Requirement } from "./requirement";

type Call = NonNullable<Requirement["call"]>;

/** Library decorators whose result is called as the function is. */
const KEEPS_SIGNATURE =
  /^(functools\.(cache|lru_cache|wraps)|typing\.(final|no_type_check)|contextlib\.(async)?contextmanager|dataclasses\.dataclass)$/;
const LONGEST_ALIAS_CHAIN = 12;

export function unmetRequirement(effects: Effects, file: SourceFile, { name, call }: Requirement): Failure | undefined {
  const { names } = effects.flow.evaluator;
  const { facts } = file;
  const variable = facts.variables(MODULE_NODE).get(name);
  const place =
    variable?.bindings.at(-1) ??
    facts.mentions(name).findLast((node) => facts.kind(node) === Kind.Name && facts.has(node, Flag.Delete));
  const fail = (message: string, node = place): Failure => ({
    message,
    location: node === undefined ? { path: file.path, range: facts.lines.range(0, 0) } : locate({ file, node }),
  });
  if (facts.errors.length) return fail("the file has a syntax error");
  const raise = effects.statements(file).find(({ run }) => facts.kind(run.node) === Kind.Raise);
  if (raise) return fail("the import raises an exception", raise.run.node);
  const meanings = names
    .globalMeanings(file, name)
    .filter((each) => each.kind !== "library" || variable?.bindings.length);
  if (!meanings.length) return fail(place === undefined ? `${name} is not defined` : `${name} is deleted`);
  const isBareAnnotation = (node: Node): boolean =>
    facts.kind(facts.parent(node)) === Kind.AnnotatedAssign && assignedValue({ file, node }) === NO_NODE;
  if (variable?.bindings.length && (variable.mayBeUnbound || variable.bindings.every(isBareAnnotation)))
    return fail(`${name} is not defined on every path`);
  const last = variable?.bindings.find((binding) => facts.frame(binding) === MODULE_NODE) ?? 0;
  const { known, hidden } = names.dynamicBindings(file);
  const stars = names.starImports(file).filter((star) => names.imported(file, facts.text(star)).kind !== "module");
  const rebinder = [...known.filter((each) => each.name === name), ...hidden]
    .map(({ node }) => node)
    .concat(stars)
    .find((node) => node > last || facts.frame(node) !== MODULE_NODE);
  if (rebinder !== undefined) return fail(`line ${file.range(rebinder).start.line + 1} may rebind ${name}`, rebinder);
  const changer = effects
    .statements(file)
    .find(
      ({ run }) =>
        run.node > last &&
        changesOf(effects, run).some(
          (change) =>
            change.file === file && change.scope === MODULE_NODE && change.name === name && (change.rebinds || call),
        ),
    );
  if (changer) return fail(`line ${file.range(changer.run.node).start.line + 1} changes ${name}`, changer.run.node);
  const problem = meanings
    .map((meaning) =>
      call ? new CallProof(effects, call).ofMeaning(meaning, 0) : meaning.kind === "unknown" ? UNKNOWN : undefined,
    )
    .find(Boolean);
  return problem === undefined ? undefined : fail(`${name} ${problem}`);
}

const UNKNOWN = "comes from code that cannot be followed";

/** Each method gives what stands in the way, as the end of a sentence. */
class CallProof {
  constructor(
    private readonly effects: Effects,
    private readonly call: Call,
  ) {}

  ofMeaning(meaning: Meaning, depth: number): string | undefined {
    if (meaning.kind === "module") return "is a module";
    if (meaning.kind !== "binding" || depth > LONGEST_ALIAS_CHAIN) return UNKNOWN;
    const { file, node } = meaning;
    const { facts } = file;
    const statement = facts.parent(node);
    if (facts.kind(statement) !== Kind.Function && facts.kind(statement) !== Kind.Class) {
      const value = assignedValue(meaning);
      return value === NO_NODE ? UNKNOWN : this.ofExpression(file, value, depth + 1);
    }
    const { flow } = this.effects;
    const own =
      facts.kind(statement) === Kind.Class
        ? flow.evaluator.values.class(file.place(statement), true)
        : flow.function(file.place(statement));
    for (const decorator of facts.decorators(statement)) {
      if (!this.keepsCallable(file, decorator))
        return `is replaced by @${file.source(facts.operand(decorator)).slice(0, 40)}, whose result cannot be proved to take the same call`;
    }
    const wrappers = flow
      .values(file, node)
      .filter((value) => value.kind === "function" && value.traits & Trait.Wrapper);
    return [own, ...wrappers].map((value) => this.ofValue(value)).find(Boolean);
  }

  /** Flow leaves `None` out of what an expression may be, so the forms that could hide one are taken apart here. */
  private ofExpression(file: SourceFile, node: Node, depth: number): string | undefined {
    const { flow } = this.effects;
    const { facts } = file;
    const kind = facts.kind(node);
    const all = (problems: (string | undefined)[]): string | undefined =>
      problems.length ? problems.find(Boolean) : UNKNOWN;
    if (kind === Kind.Name)
      return all(flow.evaluator.names.meanings(file, node).map((meaning) => this.ofMeaning(meaning, depth + 1)));
    if (kind === Kind.Conditional)
      return all(
        [facts.firstChild(node), facts.lastChild(node)].map((each) => this.ofExpression(file, each, depth + 1)),
      );
    if (![Kind.Lambda, Kind.Attribute, Kind.Call].includes(kind))
      return [Kind.Subscript, Kind.Boolean].includes(kind) ? UNKNOWN : "is not callable";
    const mayGiveNone =
      kind === Kind.Call &&
      flow.callees(file, node).some((callee) => callee.kind === "function" && !alwaysReturns(callee));
    return mayGiveNone ? "may be None" : all(flow.values(file, node).map((value) => this.ofValue(value)));
  }

  /** Its every exit gives the function that it got, or one that is defined inside it. */
  private keepsCallable(file: SourceFile, decorator: Node): boolean {
    const { flow } = this.effects;
    const expression = file.facts.operand(decorator);
    const named = flow.evaluator.names.resolve(
      file,
      file.facts.kind(expression) === Kind.Call ? file.facts.callee(expression) : expression,
    );
    if (named.length === 1 && named[0].kind === "library") return KEEPS_SIGNATURE.test(named[0].name);
    const callees = flow.values(file, expression);
    return (
      callees.length > 0 &&
      callees.every((callee) => {
        if (callee.kind !== "function" || !alwaysReturns(callee)) return false;
        const {
          file: { facts },
          node,
        } = callee.definition;
        return facts
          .returns(node)
          .every(
            (exit) =>
              facts.kind(facts.operand(exit)) === Kind.Lambda ||
              (facts.kind(facts.operand(exit)) === Kind.Name &&
                facts.scopeOf(facts.operand(exit)) === node &&
                facts
                  .reaching(facts.operand(exit))
                  .bindings.every((binding) =>
                    [Kind.Function, Kind.Parameter].includes(facts.kind(facts.parent(binding))),
                  )),
          );
      })
    );
  }

  private ofValue(value: Value): string | undefined {
    const { flow } = this.effects;
    if (value.kind === "function") return this.ofFunction(value);
    if (value.kind === "instance") {
      const methods = flow.evaluator.names.classes.lookUp(value.cls, "__call__")
        ? flow.attribute(value, "__call__")
        : [];
      return methods.length
        ? methods.map((each) => (each.kind === "function" ? this.ofFunction(each) : UNKNOWN)).find(Boolean)
        : "is not callable";
    }
    if (value.kind !== "class")
      return value.kind === "unknown" || value.kind === "library" ? UNKNOWN : "is not callable";
    const constructors = flow.constructors(value);
    if (constructors.length) return constructors.map((each) => this.ofFunction(each)).find(Boolean);
    const { libraryBases, isUncertain } = flow.evaluator.names.classes.lineage(value.cls);
    const isGenerated = libraryBases.length > 0 || isUncertain || value.cls.file.facts.isDecorated(value.cls.node);
    return isGenerated
      ? UNKNOWN
      : this.call.positional.length + this.call.keywords.length
        ? "takes no arguments"
        : undefined;
  }

  private ofFunction(callee: FunctionValue): string | undefined {
    const {
      file: { facts },
      node,
    } = callee.definition;
    const { positional, keywords } = this.call;
    const parameters = parametersOf(facts, node);
    const has = (kind: ParameterFlag): boolean => parameters.some((each) => parameterKind(facts, each) === kind);
    const byPosition = parameters.filter((each) => takesPosition(facts, each));
    const count = boundCount(callee) + positional.length;
    if (count > byPosition.length && !has(ParameterFlag.VarPositional))
      return `cannot take ${positional[byPosition.length - boundCount(callee)] ?? "its receiver"}`;
    const filled = new Set(byPosition.slice(0, count));
    for (const keyword of keywords) {
      const named = parameters.find(
        (each) =>
          facts.text(each) === keyword &&
          [ParameterFlag.Positional, ParameterFlag.KeywordOnly].includes(parameterKind(facts, each)),
      );
      if (named === undefined ? !has(ParameterFlag.VarKeyword) : filled.has(named))
        return `cannot take ${keyword} as a keyword`;
      if (named !== undefined) filled.add(named);
    }
    const needed = parameters.find(
      (each) =>
        !filled.has(each) &&
        facts.optional(each, 2) === NO_NODE &&
        (takesPosition(facts, each) || parameterKind(facts, each) === ParameterFlag.KeywordOnly),
    );
    return needed === undefined ? undefined : `also needs ${facts.text(needed)}`;
  }
}

function alwaysReturns({
  definition: {
    file: { facts },
    node,
  },
}: FunctionValue): boolean {
  const exits = facts.returns(node);
  const givesValue = (exit: Node): boolean =>
    facts.hasChildren(exit) && facts.kind(facts.operand(exit)) !== Kind.Constant;
  return (
    facts.kind(facts.lastChild(facts.body(node))) === Kind.Return &&
    exits.every(givesValue) &&
    !facts.has(node, Flag.Async | Flag.Generator)
  );
}
