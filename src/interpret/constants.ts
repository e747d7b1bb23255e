/** The constant that one expression must be, by its bindings alone. It is cheap enough to ask of every condition. */
import { memoized, remember } from "../base/collections";
import { ANY_TARGET, type Target } from "../base/target";
import type { Place, SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { topLevelStores } from "../ir/patches";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { assignedValue, isModuleOf, type Meaning, type Names } from "../names/names";
import { OutOfSteps, spend, withSteps } from "./fuel";
import { binary, compare, getItem, getSlice, parseNumber, unary } from "./operators";
import { STRING_METHODS } from "./strings";
import { targetValue, underEveryVersion } from "./target-values";
import { isTrue, lookUp, positionalArgs, Raised, tuple, Unsure, unsure, type Value } from "./values";

const STEPS = 300;
const CONSTANTS: Readonly<Record<string, Value>> = { None: null, True: true, False: false };
const replacedNames = memoized<Names, Map<Place, boolean>>(() => new Map());

/** What one call gives a function's parameters, by the Name that each binds. */
export type ParameterValues = ReadonlyMap<Node, Value>;

/** An answer for any call. If a parameter went into it, one call's own may differ. */
interface Remembered<T> {
  readonly answer: T | undefined;
  readonly readsParameter: boolean;
}

export class Constants {
  private values = new Map<Node, Remembered<Value>>();
  private truths = new Map<Node, Remembered<boolean>>();
  private hasReadParameter = false;

  /** `__name__` is the name under which the file is imported. */
  constructor(
    private readonly names: Names,
    private readonly file: SourceFile,
    readonly target: Target = ANY_TARGET,
    private readonly parameters?: ParameterValues,
  ) {}

  /** The same file for one call. It shares the answers that owe nothing to a parameter. */
  with(parameters: ParameterValues): Constants {
    const other = new Constants(this.names, this.file, this.target, parameters);
    other.values = this.values;
    other.truths = this.truths;
    return other;
  }

  valueOf(node: Node): Value | undefined {
    return this.recall(this.values, node, () => this.evaluate(node));
  }

  /** `unknown and False` is false, though its value is not known. */
  truthOf(node: Node): boolean | undefined {
    return this.recall(this.truths, node, () => this.truth(node));
  }

  private recall<T>(answers: Map<Node, Remembered<T>>, node: Node, work: () => T | undefined): T | undefined {
    const known = answers.get(node);
    if (known && !(known.readsParameter && this.parameters)) return known.answer;
    this.hasReadParameter = false;
    const answer = attempt(work);
    const readsParameter: boolean = this.hasReadParameter;
    if (!(readsParameter && this.parameters)) answers.set(node, { answer, readsParameter });
    return answer;
  }

  private truth(node: Node): boolean | undefined {
    const { facts } = this.file;
    spend(1);
    if (facts.kind(node) === Kind.Unary && facts.text(node) === "not") {
      const inner = this.truth(facts.operand(node));
      return inner === undefined ? undefined : !inner;
    }
    if (facts.kind(node) !== Kind.Boolean) return attempt(() => isTrue(this.evaluate(node)));
    const decisive = facts.text(node) === "or";
    const truths = facts.children(node).map((operand) => this.truth(operand));
    return truths.includes(decisive) ? decisive : truths.includes(undefined) ? undefined : !decisive;
  }

  private evaluate(node: Node): Value {
    const { facts } = this.file;
    spend(1);
    switch (facts.kind(node)) {
      case Kind.Constant:
        return facts.text(node) in CONSTANTS ? CONSTANTS[facts.text(node)] : unknown();
      case Kind.Number:
        return parseNumber(facts.text(node));
      case Kind.String:
        return facts.flags(node) ? unknown() : facts.text(node);
      // A list or a set could have been changed, unless it is written in place.
      case Kind.List:
      case Kind.Set:
      case Kind.Tuple:
        if (facts.kind(node) !== Kind.Tuple && !/in$/.test(facts.text(facts.parent(node)))) unknown();
        return tuple(facts.children(node).map((item) => this.evaluate(item)));
      case Kind.Name:
        return this.meaning(this.names.meanings(this.file, node), node);
      case Kind.Attribute:
        return this.meaning(this.names.resolve(this.file, node), node);
      case Kind.Subscript: {
        const [container, index] = [this.evaluate(facts.object(node)), facts.index(node)];
        if (facts.kind(index) !== Kind.Slice) return getItem(container, this.evaluate(index));
        const [lower, upper, stride] = facts
          .children(index)
          .map((bound) => (facts.kind(bound) === Kind.Absent ? null : this.evaluate(bound)));
        return getSlice(container, lower, upper ?? null, stride ?? null);
      }
      case Kind.Unary:
        return unary(facts.text(node), this.evaluate(facts.operand(node)));
      case Kind.Binary:
        return facts
          .children(node)
          .slice(1)
          .reduce(
            (left: Value, each) => binary(facts.text(each), left, this.evaluate(facts.operand(each))),
            this.evaluate(facts.firstChild(node)),
          );
      case Kind.Compare:
        return underEveryVersion(this.target, () => this.comparison(node));
      case Kind.Boolean: {
        const operands = facts.children(node);
        return this.evaluate(
          operands.find(
            (each) => each === operands.at(-1) || isTrue(this.evaluate(each)) === (facts.text(node) === "or"),
          )!,
        );
      }
      case Kind.Call: {
        const [callee, ...given] = facts.children(node);
        if (facts.text(callee) === "system" && given.length === 0) return this.called(callee);
        const method = facts.kind(callee) === Kind.Attribute ? lookUp(STRING_METHODS, facts.text(callee)) : undefined;
        const receiver = method && this.evaluate(facts.object(callee));
        return method && typeof receiver === "string"
          ? method(receiver, positionalArgs(...given.map((each) => this.evaluate(each))))
          : unknown();
      }
      default:
        return unknown();
    }
  }

  private comparison(node: Node): boolean {
    const { facts } = this.file;
    let left = this.evaluate(facts.firstChild(node));
    return facts
      .children(node)
      .slice(1)
      .every((operation) => {
        const [before, right] = [left, this.evaluate(facts.operand(operation))];
        left = right;
        // Strings that differ are not one object either.
        const isOther = facts.text(operation) === "is" && typeof before === "string" && before !== right;
        return !isOther && compare(facts.text(operation), before, right);
      });
  }

  private called(callee: Node): Value {
    const [only, ...others] = this.names.resolve(this.file, callee) as readonly (Meaning | undefined)[];
    return (only?.kind === "library" && !others.length && targetValue(`${only.name}()`, this.target)) || unknown();
  }

  private meaning(meanings: readonly Meaning[], use: Node): Value {
    const [only] = meanings;
    if (meanings.length !== 1) return unknown();
    if (only.kind === "library") {
      if (only.name === "types.ModuleType.__name__")
        return this.file.isMain ? "__main__" : this.names.modules.of(this.file.path).name;
      return only.name.endsWith(".TYPE_CHECKING") ? false : (targetValue(only.name, this.target) ?? unknown());
    }
    if (only.kind !== "binding") return unknown();
    const { facts } = only.file;
    if (facts.kind(facts.parent(only.node)) === Kind.Parameter) {
      this.hasReadParameter = true;
      return only.file === this.file && this.parameters?.has(only.node)
        ? (this.parameters.get(only.node) as Value)
        : unknown();
    }
    const value = facts.has(only.node, Flag.Store) ? assignedValue(only) : NO_NODE;
    const scope = value === NO_NODE ? NO_NODE : facts.scopeOf(only.node);
    if (scope === NO_NODE || facts.kind(scope) === Kind.Class) return unknown();
    if (scope !== MODULE_NODE) return this.evaluate(value);
    const constant = new Constants(this.names, only.file, this.target).evaluate(value);
    return this.mayBeReplaced(only, only.file !== this.file || facts.frame(use) !== MODULE_NODE) ? unknown() : constant;
  }

  /** Through `globals()`, or by another module's top level, if that can run between the binding and the use. */
  private mayBeReplaced({ file, node }: Place, isLater: boolean): boolean {
    const { names } = this;
    const name = file.facts.text(node);
    if (names.dynamicBindings(file).known.some((each) => each.name === name && each.object === NO_NODE)) return true;
    return (
      isLater &&
      remember(replacedNames(names), file.place(node), () =>
        names.project.indexed().some(
          (other) =>
            other.facts.mayMention(name) &&
            topLevelStores(other.facts)
              .get(name)
              ?.some((store) =>
                names.resolve(other, other.facts.object(store)).some((meaning) => isModuleOf(meaning, file)),
              ),
        ),
      )
    );
  }
}

function unknown(): never {
  return unsure("it is no constant");
}

function attempt<T>(run: () => T): T | undefined {
  try {
    return withSteps(STEPS, run);
  } catch (error) {
    if (error instanceof Unsure || error instanceof Raised || error instanceof OutOfSteps) return undefined;
    throw error;
  }
}
