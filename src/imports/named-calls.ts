/**
 * The calls that names alone resolve: a function, a class, a decorator, a method of `self`, of a class or of a variable
 * that holds a new instance. Unlike value flow, names last through edits, so this is cheap enough to follow as the user types.
 */
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import type { Constants, ParameterValues } from "../interpret/constants";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { type Class, classOfSelf } from "../names/classes";
import type { Module } from "../names/modules";
import { assignedValue, type Meaning, type Names } from "../names/names";
import type { Body, Follower, Load, Turn } from "./follower";
import type { ImportSystem } from "./system";

const PLAIN_DECORATORS = /^(?:staticmethod|classmethod|cache|lru_cache)$/;

interface Callee {
  readonly definition: Place;
  /** The class of `self` or `cls`, where that is known exactly. */
  readonly receiver?: Class;
}

export class NamedCalls implements Follower {
  readonly isThorough = false;
  readonly loaded = new Set<Module>();
  /** The functions that have run. */
  readonly called = new Set<Place>();
  system!: ImportSystem;

  /** Only the modules that `isRun` takes are gone through. */
  constructor(
    private readonly names: Names,
    private readonly constantsOf: (file: SourceFile) => Constants,
    private readonly isRun: (module: Module) => boolean,
  ) {}

  *start(module: Module): ReturnType<Follower["start"]> {
    const file = this.isRun(module) ? this.names.fileOf(module) : undefined;
    if (file) yield;
    return file && { file, body: this.body(file, new Set()) };
  }

  hook({ file }: Place, parameters: ParameterValues): Body {
    return { constants: this.constantsOf(file).with(parameters), turns: () => [] };
  }

  loads({ module }: Load): void {
    if (module) this.loaded.add(module);
  }

  /** `entered` has what one module has called. A second call cannot fail where the first did not. */
  private body(file: SourceFile, entered: Set<Place>, receiver?: Class): Body {
    const turns = (whole: Node, isWhole: boolean): Turn[] =>
      (this.system.conditions.length > 0 ? [] : isWhole ? callsIn(file.facts, whole) : [whole]).flatMap((node) =>
        this.callees(file, node, receiver)
          .filter(({ definition }) => !entered.has(definition))
          .map((callee) => ({ node, take: () => this.enter(file.place(node), callee, entered) })),
      );
    return { constants: this.constantsOf(file), turns };
  }

  private *enter(site: Place, { definition, receiver }: Callee, entered: Set<Place>): Work<void> {
    if (this.system.conditions.length > 0 || entered.has(definition)) return;
    entered.add(definition);
    this.called.add(definition);
    yield* this.system.call(site, definition, this.body(definition.file, entered, receiver));
  }

  private callees(file: SourceFile, node: Node, receiver: Class | undefined): Callee[] {
    const { classes } = this.names;
    const { facts } = file;
    const kind = facts.kind(node);
    if (kind === Kind.Class) return this.method(file.place(node), "__init_subclass__", file.place(node));
    if (kind !== Kind.Call && kind !== Kind.Decorator) return [];
    const callee = facts.firstChild(node);
    if (facts.kind(callee) === Kind.Attribute) {
      const owner = this.classAt(file, facts.object(callee), receiver);
      if (owner) return this.method(owner, facts.text(callee));
    }
    const meaning = this.only(file, callee);
    const cls = meaning && classes.of(meaning);
    if (!cls) return meaning?.kind === "binding" ? this.plain(meaning) : [];
    const { metaclass, isUncertain } = classes.lineage(cls);
    return metaclass || isUncertain || classes.lookUp(cls, "__new__") ? [] : this.method(cls, "__init__");
  }

  /** The class that an expression is, or that it is an instance of. */
  private classAt(file: SourceFile, node: Node, receiver: Class | undefined, isHeld = false): Class | undefined {
    const { facts } = file;
    if (classOfSelf(facts, node) !== NO_NODE) return receiver;
    const isMade = facts.kind(node) === Kind.Call;
    const meaning = this.only(file, isMade ? facts.callee(node) : node);
    const cls = meaning && this.names.classes.of(meaning);
    if (cls || isMade || isHeld || meaning?.kind !== "binding") return cls;
    const value = assignedValue(meaning);
    return value === NO_NODE ? undefined : this.classAt(meaning.file, value, undefined, true);
  }

  private method(cls: Class, name: string, after?: Class): Callee[] {
    const { classes } = this.names;
    const member = classes.lineage(cls).isUncertain ? undefined : classes.lookUp(cls, name, after);
    if (member?.bindings.length !== 1) return [];
    return this.plain({ file: member.owner.file, node: member.bindings[0] }, cls);
  }

  /** A function whose call runs its body at once, and nothing in its place. */
  private plain({ file, node }: Place, receiver?: Class): Callee[] {
    const { facts } = file;
    const definition = facts.parent(node);
    const isPlain = (decorator: Node): boolean => {
      const value = facts.operand(decorator);
      return PLAIN_DECORATORS.test(facts.text(facts.kind(value) === Kind.Call ? facts.callee(value) : value));
    };
    const runs =
      facts.kind(definition) === Kind.Function &&
      !facts.has(definition, Flag.Async | Flag.Generator) &&
      facts.decorators(definition).every(isPlain);
    return runs && this.names.project.isInWorkspace(file.path)
      ? [{ definition: file.place(definition), receiver }]
      : [];
  }

  private only(file: SourceFile, node: Node): Meaning | undefined {
    const meanings = this.names.resolve(file, node);
    return meanings.length === 1 ? meanings[0] : undefined;
  }
}

/** Those that are made when an expression is evaluated, in that order. */
function callsIn(facts: Facts, whole: Node): Node[] {
  const calls: Node[] = [];
  for (let node = whole; node < facts.after(whole); node++) {
    const kind = facts.kind(node);
    if (kind === Kind.Call) calls.push(node);
    else if (kind === Kind.Lambda || kind === Kind.Comprehension || kind === Kind.Embedded)
      node = facts.after(node) - 1;
  }
  return calls.sort((left, right) => facts.after(left) - facts.after(right) || right - left);
}
