/**
 * The runs of a body: one for any caller, and one more for each receiver, closure and set of arguments that could change
 * what it does.
 *
 *     retry(ping, tries=3)
 *     retry(ping, tries=5)     # the same run, unless `retry` tests `tries`
 *     retry(noop)              # another
 *
 * A run holds nothing of the call that first led to it, so the order of questions decides no answer.
 */
import { remember } from "../base/collections";
import type { Target as PythonTarget } from "../base/target";
import type { Flow } from "../flow/flow";
import { boundCount, Invocation, type Argument } from "../flow/values/context";
import type { FunctionValue, Value, ValueSet } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import { Constants, type ParameterValues } from "../interpret/constants";
import type { Value as Constant } from "../interpret/values";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { argumentFor, parametersOf, type Arguments } from "../names/arguments";
import { Scanner } from "./scanner";
import type { Link, Run, Sites } from "./sites";

/** After this many scans, the evaluator drops what it remembers of single expressions. */
const SCANS_PER_PASS = 200;
const TESTS = [Kind.Branch, Kind.Compare, Kind.Operation, Kind.Unary, Kind.Boolean, Kind.Conditional, Kind.While];

/** Where a link leads, if its receiver, closure and arguments are taken into account. */
export interface Target {
  readonly run: Run;
  /** It has objects or callbacks, whose calls the body for any caller does not show. Constants only rule code out. */
  readonly seesMore: boolean;
}

/** What a call passes, as far as it can matter. */
interface Passed {
  readonly values: Arguments<ValueSet>;
  readonly constants: ParameterValues;
  readonly hasObjects: boolean;
}

export function definitionOf({ target }: Link): Place {
  return "kind" in target ? target.definition : target.file.place(target.node);
}

/** Whether it has the arguments of a call, its own or that of a function around it. */
export function hasArguments({ context }: Run): boolean {
  return Boolean(context?.invocation ?? context?.closure);
}

export class Runs {
  private readonly bodies = new Map<Place, Run>();
  private readonly inContexts = new Map<string, Target>();
  private readonly scans = new Map<Run, Sites>();
  private readonly targets = new Map<Link, Target>();
  private readonly constants = new Map<SourceFile, Constants>();
  /** Whether a container holds a function or an instance. */
  private readonly holders = new Map<Value, boolean>();
  private readonly ids = new Map<object | undefined, number>();

  constructor(
    private readonly flow: Flow,
    private readonly python: PythonTarget,
  ) {}

  /** A function or a generator expression, for any caller. */
  body(definition: Place): Run {
    return remember(this.bodies, definition, () => ({ file: definition.file, node: definition.node }));
  }

  isScanned(run: Run): boolean {
    return this.scans.has(run);
  }

  sites(run: Run): Sites {
    return this.scans.get(run) ?? this.scan(run, (scanner) => (scanner.scanBody(), scanner.sites));
  }

  /** Gives false if nothing after the top-level statement can run. */
  scanStatement(run: Run): boolean {
    return this.scan(run, (scanner) => scanner.scanStatement());
  }

  target(link: Link, caller: Run): Target {
    return remember(this.targets, link, () => {
      const { target, invocation } = link;
      if (!("kind" in target)) return this.generator(target);
      const passed = invocation && this.passedBy(invocation, target, caller);
      return passed ? this.withArguments(target, passed) : this.withoutArguments(target);
    });
  }

  private scan<T>(run: Run, walk: (scanner: Scanner) => T): T {
    if (this.scans.size % SCANS_PER_PASS === 0) this.flow.evaluator.forgetAnswers();
    const scanner = new Scanner(this.flow, run, this.constantsIn(run.file, run.parameters));
    const result = walk(scanner);
    this.scans.set(run, scanner.sites);
    return result;
  }

  constantsIn(file: SourceFile, parameters?: ParameterValues): Constants {
    const forAnyCall = remember(
      this.constants,
      file,
      () => new Constants(this.flow.evaluator.names, file, this.python),
    );
    return parameters?.size ? forAnyCall.with(parameters) : forAnyCall;
  }

  private id(object: object | undefined): number {
    return remember(this.ids, object, () => this.ids.size);
  }

  private generator(run: Run): Target {
    const definition = run.file.place(run.node);
    if (!run.context) return { run: this.body(definition), seesMore: false };
    const context = this.flow.evaluator.values.contextId(run.context);
    const key = `generator ${this.id(definition)} ${context} ${this.id(run.parameters)}`;
    return remember(this.inContexts, key, () => ({ run, seesMore: true }));
  }

  /** The function for all its calls on one receiver, in one closure. */
  private withoutArguments(callee: FunctionValue): Target {
    const { definition, receiver, closure } = callee;
    if (!receiver && !closure) return { run: this.body(definition), seesMore: false };
    const plain = this.withoutTraits(callee);
    return remember(this.inContexts, String(plain.id), () => ({
      run: { file: definition.file, node: definition.node, context: this.flow.enter(plain) },
      seesMore: true,
    }));
  }

  private withArguments(callee: FunctionValue, { values, constants, hasObjects }: Passed): Target {
    const { file, node } = callee.definition;
    const plain = this.withoutTraits(callee);
    const ids = (set: ValueSet): string => set.map(({ id }) => id).join("|");
    const key = [
      plain.id,
      ...[values.positional, values.starred, values.trailing, values.doubleStarred].map((sets) => sets.map(ids)),
      ...[...values.keywords].map(([name, set]) => `${name}=${ids(set)}`),
      ...[...constants].map(([name, value]) => `${name}:${typeof value}:${JSON.stringify(String(value))}`),
    ].join(";");
    return remember(this.inContexts, key, () => {
      const invocation = new Invocation(file, node, undefined, { kind: "values", arguments: values });
      return {
        run: { file, node, parameters: constants, context: this.flow.enter(plain, invocation) },
        seesMore: hasObjects || Boolean(callee.receiver ?? callee.closure),
      };
    });
  }

  /** How a function was found makes no difference to what it does. */
  private withoutTraits(callee: FunctionValue): FunctionValue {
    return this.flow.evaluator.values.form(callee, 0, callee.receiver);
  }

  /** Undefined if no argument can change what the function does. */
  private passedBy(invocation: Invocation, callee: FunctionValue, caller: Run): Passed | undefined {
    const given = invocation.arguments;
    const { constants, constantArguments } = this.constantsOf(invocation, callee, caller);
    const valuesOf = (argument: Argument): ValueSet => this.flow.argument(invocation, argument);
    const isSpecific = hasArguments(caller);
    const followsItems = isSpecific || !caller.file.facts.isFunction(caller.node);
    const hasObjects =
      (isSpecific && given.starred.length + given.doubleStarred.length > 0) ||
      [...given.positional, ...given.keywords.values()].some((argument) =>
        valuesOf(argument).some((value) => isObject(value) || (followsItems && this.holdsObjects(value))),
      );
    if (!hasObjects && !constants.size) return undefined;
    const widened = (argument: Argument): ValueSet =>
      constantArguments.has(argument)
        ? valuesOf(argument)
        : [...new Set(valuesOf(argument).map((value) => this.widen(value)))];
    const values = {
      positional: given.positional.map(widened),
      keywords: new Map([...given.keywords].map(([name, argument]) => [name, widened(argument)])),
      starred: given.starred.map(valuesOf),
      trailing: given.trailing.map(widened),
      doubleStarred: given.doubleStarred.map(valuesOf),
    };
    return { values, constants, hasObjects };
  }

  /** The constants that steer the function, written or by default, and the arguments that give them. */
  private constantsOf(
    { arguments: given }: Invocation,
    callee: FunctionValue,
    caller: Run,
  ): { constants: ParameterValues; constantArguments: ReadonlySet<Argument> } {
    const { file, node } = callee.definition;
    const { facts } = file;
    const bound = boundCount(callee);
    const isSpread = given.starred.length + given.doubleStarred.length > 0 || callee.filled > 0;
    const constants = new Map<Node, Constant>();
    const constantArguments = new Set<Argument>();
    parametersOf(facts, node).forEach((parameter, index) => {
      const written = argumentFor(facts, parameter, index, given, bound);
      const fallback = written === undefined && !isSpread && index >= bound ? facts.optional(parameter, 2) : NO_NODE;
      const constant =
        typeof written === "number"
          ? this.constantsIn(caller.file, caller.parameters).valueOf(written)
          : fallback === NO_NODE
            ? undefined
            : this.constantsIn(file).valueOf(fallback);
      const name = facts.boundName(parameter);
      if (constant === undefined || !canSteer(callee.definition, name, constant)) return;
      constants.set(name, constant);
      if (written !== undefined) constantArguments.add(written);
    });
    return { constants, constantArguments };
  }

  private holdsObjects(value: Value): boolean {
    return (
      value.kind === "container" &&
      remember(this.holders, value, () =>
        this.flow.elements(value).some(({ kind }) => kind === "function" || kind === "instance"),
      )
    );
  }

  /** Of a string, or of a container of plain data, only the type is kept. */
  private widen(value: Value): Value {
    const { values } = this.flow.evaluator;
    if (value.kind === "text") return values.string;
    const isData = value.kind === "container" && !value.producer && !this.flow.elements(value).some(isObject);
    return isData ? values.object(value.type) : value;
  }
}

/** Whether using it can run code, or act. */
function isObject(value: Value): boolean {
  if (value.kind === "object") return !value.type.startsWith("builtins.");
  if (value.kind === "container") return value.producer !== undefined;
  return value.kind !== "unknown" && value.kind !== "text";
}

/** Flags are often handed on. Other constants count only where the function tests them or names something by them. */
function canSteer({ file: { facts }, node }: Place, parameter: Node, constant: Constant): boolean {
  if (constant !== null && typeof constant === "object") return false;
  const isFlag = constant === null || typeof constant === "boolean";
  return facts.mentions(facts.text(parameter), node).some((use) => {
    if (use === parameter || facts.kind(use) !== Kind.Name) return false;
    const parent = facts.parent(use);
    const call = facts.kind(parent) === Kind.Keyword ? facts.parent(parent) : parent;
    if (facts.kind(call) === Kind.Call)
      return (
        isFlag ||
        (typeof constant === "string" &&
          (/^(getattr|open)$/.test(facts.text(facts.callee(call))) || /^[rwax][bt+]*$/.test(constant)))
      );
    if (facts.kind(parent) === Kind.Subscript || facts.kind(parent) === Kind.Interpolation)
      return typeof constant === "string" && facts.mayMention("getattr");
    return TESTS.includes(facts.kind(parent));
  });
}
