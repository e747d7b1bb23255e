/** Finds the calls and decorators that a framework's rule describes, and the objects that they are made on. */
import { memoized, NOTHING, remember, unique } from "../../base/collections";
import { isInDoubt, Trait, type Value } from "../../flow/values/value";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import type { Rule, Slots } from "../../knowledge/framework-rules";
import { type Frameworks, isAmong, type Key, type KnownRule } from "../../knowledge/frameworks";
import { argumentIn, type Arguments, argumentsOf, positionalArguments } from "../../names/arguments";
import type { Class } from "../../names/classes";
import { assignedValue } from "../../names/names";
import { Symbols } from "../symbols";
import { analysisOf, type View } from "../view";
import type { Frame } from "./helpers";

/** Tells one router or signal from another: where it is made, or a library's name for it. */
export type Identity = Place | string;

/** An object of a library's class. */
export interface Thing {
  readonly type: string;
  readonly identity?: Identity;
}

export interface Use {
  readonly rule: KnownRule;
  readonly file: SourceFile;
  /** A Call, or what a decorator names without calling it. */
  readonly node: Node;
  /** The last part of the name that is used. */
  readonly name: string;
  readonly given: Arguments<Node>;
  readonly receivers: readonly Identity[];
  /** The receiver is not known, and only the method's name fits. */
  readonly isGuess: boolean;
  /** The calls of the helper that it stands in, where it is read for one of them. */
  readonly frame?: Frame;
}

const ACTIONS = ["registers", "sends", "mounts", "injects", "renders", "triggers", "redirects", "requests"] as const;
export type Action = (typeof ACTIONS)[number];

/** The top-level packages that a file imports by name, each with one name that it is imported by. */
const importedPackages = memoized((facts: Facts): ReadonlyMap<string, string> => {
  const written = facts.all(Kind.Alias).map((alias) => {
    const statement = facts.parent(alias);
    return facts.text(facts.kind(statement) === Kind.Import ? alias : statement);
  });
  return new Map(written.filter((name) => !name.startsWith(".")).map((name) => [name.split(".", 1)[0], name]));
});

export class Uses {
  private readonly known = new Map<Place, Use | undefined>();
  private readonly byAction = new Map<Action, readonly Use[]>();
  private readonly spellings = new Map<string, boolean>();
  private keysInUse: readonly Key[] | undefined;

  constructor(readonly view: View) {}

  get files(): readonly SourceFile[] {
    return this.view.analysis.hierarchy.files;
  }

  frameworksFor(file: SourceFile): Frameworks {
    return analysisOf(this.view, file).knowledge.frameworks;
  }

  /** Whether the workspace imports a framework with such a rule. */
  isPossible(action: Action): boolean {
    return this.keys.some(({ rule }) => rule[action] !== undefined);
  }

  /** What an expression may be. What callers pass counts where the code around it leaves that open. */
  values(file: SourceFile, node: Node): readonly Value[] {
    const local = analysisOf(this.view, file).flow.values(file, node);
    return isInDoubt(local) ? [...local, ...(this.view.results?.values(file, node) ?? NOTHING)] : local;
  }

  things(file: SourceFile, node: Node): Thing[] {
    const things = this.values(file, node).flatMap((value) => {
      const found = this.thingsOf(value);
      // Routers of the program's own class are told apart by the calls that make them, where a name leads there.
      const calls = value.kind === "instance" && found.length > 0 ? this.constructorCalls(file, node) : NOTHING;
      return calls.length > 0 ? found.flatMap(({ type }) => calls.map((identity) => ({ type, identity }))) : found;
    });
    return things.some(({ identity }) => identity) ? things.filter(({ identity }) => identity) : things;
  }

  identities(file: SourceFile, node: Node | undefined): Identity[] {
    return node === undefined ? [] : unique(this.things(file, node).flatMap(({ identity }) => identity ?? []));
  }

  /** The names under which rules may describe a class's ancestors. */
  basesOf(cls: Class): string[] {
    const analysis = analysisOf(this.view, cls.file);
    const { order, libraryBases, isUncertain } = analysis.names.classes.lineage(cls);
    const isDescribed = ({ file }: Class): boolean =>
      analysis.knowledge.frameworks.hasUsersOwn || !analysis.project.isInWorkspace(file.path);
    const withSource = order.slice(1).filter(isDescribed);
    const computed = isUncertain ? order.flatMap((each) => this.computedBases(each)) : NOTHING;
    return unique([...libraryBases, ...withSource.map((each) => this.qualifiedName(each)), ...computed]);
  }

  /** Takes a Call, or a decorator's expression. */
  at(file: SourceFile, node: Node): Use | undefined {
    const place = file.place(node);
    if (this.known.has(place)) return this.known.get(place);
    // Set first, since a decorator may be a method of what it decorates.
    this.known.set(place, undefined);
    const use = this.recognise(file, node);
    this.known.set(place, use);
    return use;
  }

  /** As `at`, but quick for the many calls whose name no action has. */
  acting(file: SourceFile, call: Node): Use | undefined {
    const name = spelledName(file.facts, file.facts.callee(call));
    const mayAct = (): boolean => this.keys.some(({ last, rule }) => acts(rule) && isAmong(name, last));
    return name && remember(this.spellings, name, mayAct) ? this.at(file, call) : undefined;
  }

  all(action: Action): readonly Use[] {
    return remember(this.byAction, action, () => {
      const names = unique(this.keys.filter(({ rule }) => rule[action] !== undefined).map(({ last }) => last));
      if (names.length === 0) return NOTHING;
      return this.files.flatMap((file) =>
        usedNodes(file.facts, names).flatMap((node) => {
          const use = this.at(file, node);
          return use?.rule[action] === undefined ? [] : [use];
        }),
      );
    });
  }

  /** The rules of the packages that the workspace imports. */
  private get keys(): readonly Key[] {
    if (this.keysInUse) return this.keysInUse;
    const { names } = this.view.analysis;
    const found = new Map<Frameworks, Set<string>>();
    for (const file of this.files) {
      const frameworks = this.frameworksFor(file);
      const tops = remember(found, frameworks, () => new Set<string>());
      for (const [top, name] of importedPackages(file.facts)) {
        if (tops.has(top) || !frameworks.covers(top)) continue;
        if (frameworks.hasUsersOwn || names.imported(file, name).kind === "library") tops.add(top);
      }
    }
    return (this.keysInUse = [...found].flatMap(([frameworks, tops]) =>
      [...tops].sort().flatMap((top) => frameworks.keysIn(top)),
    ));
  }

  private recognise(file: SourceFile, node: Node): Use | undefined {
    const { facts } = file;
    const isCall = facts.kind(node) === Kind.Call;
    const named = isCall ? facts.callee(node) : node;
    const frameworks = this.frameworksFor(file);
    const name = spelledName(facts, named);
    const given = isCall ? argumentsOf(facts, node) : positionalArguments<Node>([]);
    const use = (rule: KnownRule, receivers: Identity[], isGuess = false): Use => ({
      ...{ rule, file, node, name, given },
      ...{ receivers, isGuess },
    });
    const called = this.values(file, named);
    const isMethod = facts.kind(named) === Kind.Attribute;
    const hasSource = analysisOf(this.view, file)
      .flow.values(file, named)
      .some(({ kind }) => kind === "function" || kind === "class");
    if (isMethod && !hasSource) {
      const things = this.things(file, facts.object(named));
      const described = things.filter(({ type }) => frameworks.rule(`${type}.${name}`));
      if (described.length > 0)
        return use(
          frameworks.rule(`${described[0].type}.${name}`)!,
          unique(described.flatMap((each) => each.identity ?? [])),
        );
    }
    const [rule] = called.flatMap((value) => this.ruleOfCallee(frameworks, value) ?? []);
    if (rule) return use(rule, []);
    const loose = isMethod && !hasSource && isInDoubt(called) ? this.looseRule(file, node, name) : undefined;
    return loose && use(loose, [], true);
  }

  private ruleOfCallee(frameworks: Frameworks, value: Value): KnownRule | undefined {
    if (value.kind === "library") return frameworks.rule(value.name);
    const bases = value.kind === "class" ? this.basesOf(value.cls) : NOTHING;
    const maker = bases.map((base) => frameworks.rule(base)).find((rule) => rule?.gives === "object");
    if (maker) return maker;
    // A user may describe a framework whose source lies in the workspace.
    const definition = value.kind === "function" ? value.definition : value.kind === "class" ? value.cls : undefined;
    return definition && frameworks.hasUsersOwn ? frameworks.rule(this.qualifiedName(definition)) : undefined;
  }

  /** Of the frameworks that have a method of this name, one that the file imports goes first. */
  private looseRule(file: SourceFile, node: Node, name: string): KnownRule | undefined {
    const { facts } = file;
    const isDecorator = facts.kind(facts.parent(node)) === Kind.Decorator;
    const rules = this.keys
      .filter(({ last, rule }) => rule.isLoose && last === name)
      .sort(
        (left, right) => Number(importedPackages(facts).has(right.top)) - Number(importedPackages(facts).has(left.top)),
      )
      .flatMap(({ dotted }) => this.frameworksFor(file).rule(dotted.replaceAll("**.", "")) ?? []);
    return rules.find((rule) => (isDecorator ? rule.decorates : !rule.decorates || rule.handler));
  }

  private thingsOf(value: Value): Thing[] {
    switch (value.kind) {
      case "object":
        return [{ type: value.type, identity: value.site }];
      case "library":
        return [{ type: value.name, identity: value.receiver ? undefined : value.name }];
      case "super":
        return this.thingsOf(value.receiver);
      case "class":
      case "instance":
        return this.basesOf(value.cls).map((type) => ({ type, identity: value.cls }));
      case "function":
        return value.traits & Trait.Wrapper ? [] : this.madeOf(value.definition);
      default:
        return [];
    }
  }

  private constructorCalls(file: SourceFile, node: Node): Place[] {
    const assigned = this.view.analysis.names
      .resolve(file, node)
      .flatMap((meaning) => (meaning.kind === "binding" ? [meaning.file.place(assignedValue(meaning))] : []));
    return [file.place(node), ...assigned].filter(
      (each) => each.file.facts.kind(each.node) === Kind.Call && this.at(each.file, each.node)?.rule.gives === "object",
    );
  }

  /** What decorators turn a function into, as `click.group` makes a group of it. */
  private madeOf(definition: Place): Thing[] {
    return this.decorating(definition).flatMap(({ rule }) =>
      rule.gives === "object" && rule.type ? [{ type: rule.type, identity: definition }] : [],
    );
  }

  /** The described decorators of a Function or a Class. */
  decorating({ file, node }: Place): Use[] {
    const { facts } = file;
    if (facts.kind(node) !== Kind.Function && facts.kind(node) !== Kind.Class) return [];
    return facts.decorators(node).flatMap((each) => this.at(file, facts.operand(each)) ?? []);
  }

  /** `Base = declarative_base()` and `db.Model` are bases that names alone do not tell. */
  private computedBases({ file, node }: Class): string[] {
    const { facts } = file;
    return argumentsOf(facts, facts.baseList(node)).positional.flatMap((base) =>
      this.values(file, base).flatMap((value) =>
        value.kind === "object" ? [value.type] : value.kind === "library" ? [value.name] : [],
      ),
    );
  }

  private qualifiedName(definition: Place): string {
    return this.view.analysis.part(Symbols).info(definition).qualifiedName;
  }
}

export function argumentOf({ given }: Use, slots: Slots | string | boolean | undefined): Node | undefined {
  return typeof slots === "object" ? argumentIn(given, slots) : undefined;
}

/** The Function or Class that a use decorates, or `NO_NODE`. */
export function decoratedBy({ file: { facts }, node }: Use): Node {
  return facts.kind(facts.parent(node)) === Kind.Decorator ? facts.decorated(facts.parent(node)) : NO_NODE;
}

function acts(rule: Rule): boolean {
  return ACTIONS.some((action) => rule[action] !== undefined);
}

/** The name as its library spells it. */
function spelledName(facts: Facts, node: Node): string {
  if (facts.kind(node) === Kind.Attribute) return facts.text(node);
  if (facts.kind(node) !== Kind.Name) return "";
  const source = facts.parent(facts.onlyBinding(node));
  return facts.text(facts.kind(source) === Kind.Alias && facts.has(source, Flag.Renamed) ? source : node);
}

/** The Calls, and the decorators without a call, that spell one of some names. */
function usedNodes(facts: Facts, names: readonly string[]): Node[] {
  const mentions = names.flatMap((name) => {
    if (name.includes("*")) return facts.all(Kind.Attribute).filter((node) => isAmong(facts.text(node), name));
    return facts
      .mentions(name)
      .flatMap((node) =>
        facts.kind(node) === Kind.Alias && facts.has(node, Flag.Renamed)
          ? facts.mentions(facts.text(facts.boundName(node)))
          : [node],
      );
  });
  return unique(mentions)
    .flatMap((node) => {
      if (facts.isCallee(node)) return [facts.parent(node)];
      return facts.kind(facts.parent(node)) === Kind.Decorator ? [node] : [];
    })
    .sort((left, right) => left - right);
}
