/** Reads a library call's arguments, and the call that made its receiver, to tell whether an entry's condition holds. */
import type { Flow } from "../flow/flow";
import { isExactText, type Value } from "../flow/values/value";
import type { Constants } from "../interpret/constants";
import { str } from "../interpret/formatting";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Condition, Entry, Slot } from "../knowledge/entries";
import { argumentsOf } from "../names/arguments";
import { assignedValue, type Names } from "../names/names";
import type { Run } from "./sites";

export class Conditions {
  private readonly facts: Facts;
  private readonly names: Names;

  constructor(
    private readonly flow: Flow,
    private readonly run: Run,
    private readonly constants: Constants,
  ) {
    this.facts = run.file.facts;
    this.names = flow.evaluator.names;
  }

  argument(call: Node, { position, keyword }: Slot): Node | undefined {
    const { positional, keywords } = argumentsOf(this.facts, call);
    return positional[position ?? -1] ?? keywords.get(keyword ?? "");
  }

  argumentOfMaker(call: Node, slot: Slot): Node | undefined {
    const maker = this.origin(this.facts.callee(call));
    return this.facts.kind(maker) === Kind.Call ? this.argument(maker, slot) : undefined;
  }

  holds(condition: Condition, argument: Node | undefined): boolean {
    if (argument === undefined) return condition.missingToo ?? false;
    const { facts } = this;
    const isConstant = (item: Node): boolean => this.constants.valueOf(item) !== undefined;
    if ([Kind.List, Kind.Tuple].includes(facts.kind(argument)) && facts.children(argument).every(isConstant))
      return false;
    const matches = (text: string): boolean => new RegExp(condition.matches).test(text);
    const constant = this.constants.valueOf(argument);
    if (constant !== undefined)
      return typeof constant !== "object" || constant === null ? matches(str(constant)) : false;
    return this.spellings(argument)?.some(matches) ?? condition.unknownToo ?? false;
  }

  /** The strings and library names, such as `os.O_RDONLY`, that an argument may be, if it can be nothing else. */
  private spellings(argument: Node): string[] | undefined {
    const found = this.values(argument).map((value) =>
      isExactText(value) ? value.text : value.kind === "library" ? value.name : undefined,
    );
    return found.length && found.every((each) => each !== undefined) ? found : undefined;
  }

  /** The argument is given, or may be among those that are spread, but its value is not known. */
  isUnsettled(call: Node, slot: Slot): boolean {
    const { starred, doubleStarred } = argumentsOf(this.facts, call);
    const argument = this.argument(call, slot);
    if (argument === undefined) return starred.length + doubleStarred.length > 0;
    return this.constants.valueOf(argument) === undefined && !this.spellings(argument);
  }

  /** The method of the class that the receiver's maker gives for its arguments, as `getLogger()` gives the root logger. */
  refine(name: string, receiver: Node | undefined): string {
    const maker = receiver === undefined ? NO_NODE : this.origin(receiver);
    if (maker === NO_NODE || this.facts.kind(maker) !== Kind.Call) return name;
    const { when } = this.libraryEntries(maker).find((entry) => entry.when?.returns) ?? {};
    return when && this.holds(when, this.argument(maker, when))
      ? when.returns + name.slice(name.lastIndexOf("."))
      : name;
  }

  /** The expression that a Name was assigned, if it has just the one binding. */
  origin(node: Node): Node {
    const bindings = this.facts.kind(node) === Kind.Name ? this.facts.reaching(node).bindings : [];
    const value =
      bindings.length === 1 && this.facts.frame(bindings[0]) === this.facts.frame(node)
        ? assignedValue({ file: this.run.file, node: bindings[0] })
        : NO_NODE;
    return value === NO_NODE ? node : value;
  }

  libraryEntries(call: Node): Entry[] {
    return this.values(this.facts.callee(call)).flatMap((callee) =>
      callee.kind === "library" ? [this.names.knowledge.entry(callee.name)] : [],
    );
  }

  /** A `BytesIO` or the like, which stands in for a path. */
  isBuffer(argument: Node | undefined): boolean {
    const values = argument === undefined ? [] : this.values(argument);
    const keepsWrites = (value: Value): boolean =>
      value.kind === "object" && this.names.knowledge.entry(`${value.type}.write`).effect === "mutates";
    return values.length > 0 && values.every(keepsWrites);
  }

  private values(node: Node): readonly Value[] {
    return this.flow.values(this.run.file, node, this.run.context);
  }
}
