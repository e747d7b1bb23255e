/**
 * Works out what an expression *must* be, by stepping through statements in order on a heap of its own.
 * Where it cannot go on, the `Invalidator` makes unknown all that the code could have changed, and the rest goes on.
 */
import { MAX_EVALUATION_STEPS, MAX_STATEMENT_STEPS, MAX_VALUE_DEPTH } from "../base/limits";
import { baseName } from "../base/paths";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { isBuiltinName } from "../knowledge/python";
import type { Names } from "../names/names";
import { COMPUTING_MODELS, LIBRARY_CONSTANTS, type Model } from "./builtins";
import { configParserModels } from "./config-parser";
import { OutOfSteps, withSteps } from "./fuel";
import { Importer } from "./imports";
import { PATTERN_CONSTANTS, PATTERN_MODELS } from "./patterns";
import type { ProjectFiles } from "./project-files";
import type { Recording } from "./run-ahead";
import { isDeferred, moduleScope, ownerOf, Invalidator } from "./invalidator";
import { execute } from "./statements";
import {
  contents,
  is,
  isTrue,
  lookUp,
  mayBeInstance,
  OTHER_NAMES,
  Raised,
  unknown,
  Unsure,
  unsure,
  type Deferred,
  type Scope,
  type Value,
} from "./values";

export interface EvaluatorOptions {
  readonly files: ProjectFiles;
  /** How many of the project's modules are run as soon as they are imported. The rest wait until they are read. */
  readonly eagerImports: number;
  readonly models?: Readonly<Record<string, Model>>;
  /** Matches the library names that are sure to exist. */
  readonly installed?: RegExp;
  /** Outcomes to assume for unknown conditions, by `Condition.key`. */
  readonly assumptions?: ReadonlyMap<string, boolean>;
}

export interface Condition {
  readonly key: string;
  readonly text: string;
}

const CONSTANTS: Readonly<Record<string, Value>> = { ...LIBRARY_CONSTANTS, ...PATTERN_CONSTANTS };

const ALWAYS_THERE = /^(sys(\.(platform|version|version_info(\.m(aj|in)or)?))?|os\.name)$/;

export class Evaluator {
  readonly importer: Importer;
  readonly invalidator: Invalidator;
  /** The unknown conditions, by the reason that they gave to the values that depend on them. */
  readonly conditions = new Map<string, Condition>();
  /** Counts the operations that may have raised an exception, for all we know. */
  doubts = 0;
  /** One for each iterator that is being run ahead. */
  readonly recordings: Recording[] = [];
  /** Why the library names that the code has assigned to are not known. */
  readonly patched = new Map<string, string>();
  private readonly models: Readonly<Record<string, Model>>;
  private readonly visits = new Map<string, number>();
  private depth = 0;

  constructor(
    readonly names: Names,
    readonly options: EvaluatorOptions,
  ) {
    this.importer = new Importer(this);
    this.invalidator = new Invalidator((statement, scope) => this.importer.skip(statement, scope));
    this.models = {
      ...COMPUTING_MODELS,
      ...PATTERN_MODELS,
      ...options.files.models,
      ...configParserModels(options.files),
      ...options.models,
    };
  }

  /** Runs `work`, which reads the evaluator's values, under the limit for one question. */
  static limited<T>(work: () => T): T {
    return withSteps(MAX_EVALUATION_STEPS, work);
  }

  /** A statement that takes too long is given up on, and the next one is tried. */
  runModule(scope: Scope): void {
    const { facts } = scope.file;
    if (facts.errors.length)
      return this.invalidator.openScope(scope, `${baseName(scope.file.path)} has a syntax error`);
    for (const statement of facts.children(MODULE_NODE)) {
      try {
        withSteps(scope.names.get("__name__") === "__main__" ? Infinity : MAX_STATEMENT_STEPS, () =>
          execute(this, statement, scope),
        );
      } catch (error) {
        if (!(error instanceof OutOfSteps)) throw error;
        this.skip(statement, scope, `it takes too many steps to work out (${this.place(statement, scope)})`);
      }
    }
  }

  nested<T>(run: () => T): T {
    if (this.depth >= MAX_VALUE_DEPTH) unsure("calls or imports are nested too deeply");
    this.depth++;
    try {
      return run();
    } finally {
      this.depth--;
    }
  }

  place(node: Node, { file }: Scope): string {
    return `${baseName(file.path)}:${file.facts.lines.line(file.facts.start(node)) + 1}`;
  }

  source(node: Node, { file }: Scope): string {
    return file.text.slice(file.facts.start(node), file.facts.end(node)).replace(/\s+/g, " ");
  }

  skip(node: Node, scope: Scope, reason: string): Value {
    this.doubts++;
    this.invalidator.skip(node, scope, reason);
    return unknown(reason);
  }

  /** Runs an operation on known values. If it cannot be done, the result is unknown and may hold their items. */
  attempt(operands: readonly Value[], operation: () => Value): Value {
    try {
      return operation();
    } catch (error) {
      if (!(error instanceof Unsure)) throw error;
      // Comparing the platform with something cannot raise an exception.
      if (!error.platform) this.doubts++;
      // An unknown operand may be an object of the project's, whose special methods have then run.
      this.invalidator.noteUnknownCall();
      if (operands.some(mayBeInstance)) for (const each of operands) this.invalidator.escape(each, error.reason);
      const holds = operands.flatMap((each) => (is(each, "list", "dict", "set", "tuple") ? contents(each) : [each]));
      return unknown(
        error.reason,
        holds.filter((each) => typeof each === "object" && each !== null),
        error.platform,
      );
    }
  }

  /** Whether the value of `test` is true, or else the reason to give to all that depends on it. */
  decide(value: Value, test: Node, scope: Scope): boolean | string {
    const outcome = this.attempt([], () => isTrue(value));
    if (!is(outcome, "unknown")) return outcome as boolean;
    const text = this.spellOut(test, scope);
    return this.assume(text, test, scope, `it depends on the condition \`${text.slice(0, 80)}\``, outcome.platform);
  }

  /** A condition on the platform has one outcome throughout a run; any other may differ each time. */
  assume(text: string, node: Node, scope: Scope, cause: string, isFixed = false): boolean | string {
    const site = `${scope.file.path}:${node}`;
    const visit = (this.visits.get(site) ?? 0) + 1;
    this.visits.set(site, visit);
    const key =
      isFixed && scope.file.facts.frame(node) === MODULE_NODE && /\b(sys|os|platform)\./.test(text)
        ? text
        : `${site}:${visit}`;
    const assumed = this.options.assumptions?.get(key);
    if (assumed !== undefined) return assumed;
    const reason = `${cause} (${this.place(node, scope)})`;
    if (!this.conditions.has(reason)) this.conditions.set(reason, { key, text });
    return reason;
  }

  /** `if PY2:` reads better as what `PY2` was set to. */
  private spellOut(test: Node, scope: Scope): string {
    const { facts } = scope.file;
    const { bindings } = facts.kind(test) === Kind.Name ? facts.reaching(test) : { bindings: [] };
    const assignment = bindings.length === 1 ? facts.parent(bindings[0]) : NO_NODE;
    const isTest =
      assignment !== NO_NODE &&
      facts.kind(assignment) === Kind.Assign &&
      facts.kind(facts.lastChild(assignment)) === Kind.Compare;
    return this.source(isTest ? facts.lastChild(assignment) : test, scope);
  }

  read(name: Node, scope: Scope): Value {
    const text = scope.file.facts.text(name);
    const owner = ownerOf(name, scope) ?? scope;
    const top = moduleScope(scope);
    const fallsBack = scope.file.facts.kind(owner.node) === Kind.Class && !owner.names.has(text);
    const value = this.member(fallsBack ? top : owner, text);
    if (value !== undefined) return value;
    if ((owner === top || fallsBack) && isBuiltinName(text)) return this.library(`builtins.${text}`);
    this.doubts++;
    return unknown(`${text} is not defined (${this.place(name, scope)})`);
  }

  member(scope: Scope, name: string): Value | undefined {
    const held = scope.names.get(name);
    if (!isDeferred(held)) for (const recording of this.recordings) recording.read(scope, name, held);
    if (held === undefined) {
      const other = scope.names.get(OTHER_NAMES) as Value | undefined;
      // Unknown code could hide a builtin, but that would leave nothing known after any star import.
      return other === undefined || isBuiltinName(name) ? undefined : (this.doubts++, other);
    }
    if (!isDeferred(held)) return held;
    scope.names.set(name, unknown(`${name} is imported in a cycle`));
    const value = held.force();
    scope.names.set(name, value);
    return value;
  }

  bind(scope: Scope, name: string, value: Value | Deferred): void {
    scope.names.set(name, value);
    this.invalidator.noteBinding(scope, name);
    for (const recording of this.recordings) recording.bind(scope);
  }

  /** The scope of a call or a comprehension that starts now. */
  enter(node: Node, parent: Scope, names: Scope["names"] = new Map()): Scope {
    const scope: Scope = { node, file: parent.file, names, parent };
    for (const recording of this.recordings) recording.enter(scope);
    return scope;
  }

  model(name: string): Model | undefined {
    return lookUp(this.models, name);
  }

  library(dotted: string): Value {
    const name = this.names.knowledge.canonical(dotted);
    if (this.patched.has(name)) return unknown(this.patched.get(name)!);
    const constant = lookUp(CONSTANTS, name);
    if (constant !== undefined) return constant;
    const isBuiltinClass = name.startsWith("builtins.") && this.names.knowledge.isClass(name);
    const exists =
      name === dotted &&
      (isBuiltinClass ||
        ALWAYS_THERE.test(name) ||
        this.model(name) ||
        Object.keys(this.models).some((each) => each.startsWith(`${name}.`)));
    if (!exists && !this.options.installed?.test(name)) this.doubts++;
    return { kind: "library", name };
  }
}

export function describeFailure(error: unknown): string {
  if (error instanceof Raised)
    return `it raises ${error.type.replace("builtins.", "")}${error.message && `: ${error.message}`}`;
  if (error instanceof Unsure) return error.reason;
  if (error instanceof OutOfSteps) return "it takes too many steps to work out";
  if (error instanceof RangeError) return "it is nested too deeply";
  throw error;
}
