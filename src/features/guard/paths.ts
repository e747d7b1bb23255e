/** What the text of a call tells about the file that it works on. */
import type { Act } from "../../effects/sites";
import type { Flow } from "../../flow/flow";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";

const LONGEST_ALIAS_CHAIN = 4;
const HAS_DESTINATION = /\.(copy\w*|move|renames?|replace|(sym)?link|urlretrieve|unpack_archive)$/;

export class Paths {
  constructor(
    private readonly flow: Flow,
    private readonly file: SourceFile,
  ) {}

  /** The names on the path, or on a copy's destination, as far as they are written. A computed variable stands for itself. */
  segments({ node, label }: Act): string[] {
    const { facts } = this.file;
    const destination =
      facts.kind(node) === Kind.Call && HAS_DESTINATION.test(label)
        ? argumentsOf(facts, node).positional.slice(0, 2).at(-1)
        : undefined;
    return this.pieces(destination ?? this.pathOf(node)).flatMap((piece) =>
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

  /** The call's path is absolute or its caller's choice, so it owes nothing to the working folder. */
  isAnchored(call: Node): boolean {
    return this.startsAnchored(this.pathOf(call));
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

  private pathOf(call: Node): Node {
    const { file, flow } = this;
    const { facts } = file;
    if (facts.kind(call) !== Kind.Call) return NO_NODE;
    const isMethod =
      facts.kind(facts.callee(call)) === Kind.Attribute &&
      flow.values(file, facts.receiver(call)).some(({ kind }) => kind === "object");
    const { positional, keywords } = argumentsOf(facts, call);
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
