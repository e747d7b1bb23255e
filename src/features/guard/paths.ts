/** What the text of a call tells about the file that it works on. */
import type { Act } from "../../effects/sites";
import type { Flow } from "../../flow/flow";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { Slot } from "../../knowledge/entries";
import { argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";

const LONGEST_ALIAS_CHAIN = 4;
/** What a command or a path has in it if it installs, builds or unpacks a module. */
const LEAVES_MODULE =
  /\b(pip3?|conda|uv|git|make|protoc|install|unzip|tar|python[\d.]*)\b|\.(pyx?|pyd|so|zip|whl|egg|pth)$/;

export class Paths {
  constructor(
    private readonly flow: Flow,
    private readonly file: SourceFile,
  ) {}

  /** The names on the path, or on a copy's destination, as far as they are written. A computed variable stands for itself. */
  segments(act: Act): string[] {
    const { facts } = this.file;
    return this.pieces(this.pathOf(act.node, act.entry?.path)).flatMap((piece) =>
      facts.kind(piece) === Kind.String
        ? facts
            .text(piece)
            .split(/[/\\]/)
            .filter((each) => !/^\.*$/.test(each))
        : facts.scopeOf(piece) === MODULE_NODE || facts.text(piece) === "__file__"
          ? [`<${facts.text(piece)}>`]
          : [],
    );
  }

  /** The Names on the path that are assigned at the top level. */
  variables({ node, entry }: Act): Node[] {
    const { facts } = this.file;
    const path = this.pathOf(node, entry?.path);
    const isAssigned = (binding: Node): boolean =>
      facts.frame(binding) === MODULE_NODE && assignedValue({ file: this.file, node: binding }) !== NO_NODE;
    return path === NO_NODE
      ? []
      : facts.all(Kind.Name, path).filter((name) => facts.reaching(name).bindings.some(isAssigned));
  }

  /** The call's path is absolute or its caller's choice, so it owes nothing to the working folder. */
  isAnchored({ node, entry, behaviour }: Act): boolean {
    return behaviour !== "process" && this.startsAnchored(this.pathOf(node, entry?.path));
  }

  /** Whether a write or a process may leave something that a later import finds. */
  mayLeaveModule({ node, entry, behaviour }: Act): boolean {
    const { facts } = this.file;
    if (entry?.file === "stream" || entry?.file === "removes") return false;
    const pieces = this.pieces(this.pathOf(node, entry?.path));
    const texts = pieces.filter((piece) => facts.kind(piece) === Kind.String).map((piece) => facts.text(piece));
    const isSpelled =
      behaviour === "process" ? texts.length === pieces.length : facts.kind(pieces.at(-1) ?? node) === Kind.String;
    return (
      !texts.length || !isSpelled || entry?.file === "makes-folder" || texts.some((text) => LEAVES_MODULE.test(text))
    );
  }

  startsAnchored(path: Node): boolean {
    const { facts } = this.file;
    const [first = NO_NODE] = this.pieces(path);
    if (first === NO_NODE) return false;
    if (facts.kind(first) === Kind.String) return /^([/\\~]|[A-Za-z]:)/.test(facts.text(first));
    const isRequired = (binding: Node): boolean =>
      facts.kind(facts.parent(binding)) === Kind.Parameter && facts.optional(facts.parent(binding), 2) === NO_NODE;
    const { bindings } = facts.reaching(first);
    return (
      facts.text(first) === "__file__" ||
      (!/^(self|cls)$/.test(facts.text(first)) && bindings.length > 0 && bindings.every(isRequired))
    );
  }

  /** `slot` is where the entry says that the path is. By default it is a method's receiver, or else the first argument. */
  private pathOf(call: Node, slot?: Slot): Node {
    const { file, flow } = this;
    const { facts } = file;
    if (facts.kind(call) !== Kind.Call) return NO_NODE;
    const isMethod =
      facts.kind(facts.callee(call)) === Kind.Attribute &&
      flow.values(file, facts.receiver(call)).some(({ kind }) => kind === "object");
    const { positional, keywords } = argumentsOf(facts, call);
    if (slot) return positional[slot.position ?? -1] ?? keywords.get(slot.keyword ?? "") ?? NO_NODE;
    return isMethod ? facts.receiver(call) : (positional.at(0) ?? [...keywords.values()].at(0) ?? NO_NODE);
  }

  /** The Strings and the variables' Names that a path is made of, from left to right. */
  private pieces(path: Node, hops = 0): Node[] {
    const { file, flow } = this;
    const { facts } = file;
    if (path === NO_NODE) return [];
    const leaves = [...facts.all(Kind.String, path), ...facts.all(Kind.Name, path)].sort(
      (left, right) => facts.start(left) - facts.start(right),
    );
    return leaves.flatMap((leaf) => {
      if (facts.kind(leaf) === Kind.String || facts.text(leaf) === "__file__") return [leaf];
      const { bindings } = facts.reaching(leaf);
      if (
        bindings.every((binding) =>
          [Kind.Alias, Kind.Function, Kind.Class].includes(facts.kind(facts.parent(binding))),
        ) &&
        this.isCode(leaf)
      )
        return [];
      const isWith = bindings.length === 1 && facts.kind(facts.parent(bindings[0])) === Kind.WithItem;
      const value =
        bindings.length !== 1
          ? NO_NODE
          : isWith
            ? facts.operand(facts.parent(bindings[0]))
            : assignedValue({ file, node: bindings[0] });
      // A stream is named by the call that opened it.
      const isStream =
        value !== NO_NODE &&
        facts.kind(value) === Kind.Call &&
        flow.values(file, value).some((each) => each.kind === "object" && each.type.startsWith("io."));
      const inner = hops < LONGEST_ALIAS_CHAIN ? this.pieces(isStream ? this.pathOf(value) : value, hops + 1) : [];
      return inner.length ? inner : [leaf];
    });
  }

  /** As `os` or `Path` are, but not a folder's name that is imported. */
  private isCode(name: Node): boolean {
    const { facts } = this.file;
    return (
      facts.isCallee(name) ||
      (facts.isAttributeObject(name) && this.flow.values(this.file, name).every((each) => each.kind === "library"))
    );
  }
}
