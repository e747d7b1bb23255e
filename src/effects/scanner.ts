/** Walks the code that one run of a body reaches, leaving out what constants rule out and what is only defined. */
import type { Flow } from "../flow/flow";
import type { Constants } from "../interpret/constants";
import type { Facts } from "../ir/facts";
import { Flag, Kind, Part } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { evaluatesAnnotations, isLazyStatement } from "../semantics/laziness";
import { Calls } from "./calls";
import { Protocols } from "./protocols";
import { Chance, type Act, type Run, type Sites } from "./sites";

/** How control leaves a statement. */
const enum Exit {
  FallsThrough,
  MayLeave,
  Leaves,
}

const atLeast = (chance: Chance, floor: Chance): Chance => Math.max(chance, floor);

export class Scanner {
  readonly sites: Sites = { acts: [], links: [], imports: [], changes: [], latent: [] };
  private readonly facts: Facts;
  private readonly calls: Calls;
  private readonly protocols: Protocols;

  constructor(
    private readonly flow: Flow,
    private readonly run: Run,
    private readonly constants: Constants,
  ) {
    this.facts = run.file.facts;
    this.calls = new Calls(flow, run, this.constants, this.sites);
    this.protocols = new Protocols(flow, run, this.calls, this.sites);
  }

  /** For a function, or a generator expression. */
  scanBody(): void {
    const { node } = this.run;
    if (this.facts.isFunction(node)) this.statement(this.facts.body(node), Chance.Certain);
    else this.comprehension(node, Chance.Certain);
  }

  /** For a top-level statement. Gives false if nothing after it can run. */
  scanStatement(): boolean {
    return this.statement(this.run.node, Chance.Certain) !== Exit.Leaves;
  }

  private statement(node: Node, chance: Chance): Exit {
    const { facts, calls } = this;
    switch (facts.kind(node)) {
      case Kind.Block:
      case Kind.Embedded:
      case Kind.Else:
      case Kind.Finally:
      case Kind.Broken:
        return this.block(node, chance);
      case Kind.If:
        return this.branches(node, chance);
      case Kind.Match:
        return this.match(node, chance);
      case Kind.For:
      case Kind.While:
        return this.loop(node, chance);
      case Kind.Try:
        return this.attempt(node, chance);
      case Kind.With:
        return this.managed(node, chance);
      case Kind.Function:
      case Kind.Class:
        this.definition(node, chance);
        return Exit.FallsThrough;
      case Kind.Import:
      case Kind.ImportFrom:
        this.import(node, chance);
        return Exit.FallsThrough;
      case Kind.Raise:
        this.parts(node, this.isInFunction(node) ? Chance.Remote : chance);
        this.protocols.raise(node, chance);
        return Exit.Leaves;
      case Kind.Return:
      case Kind.Break:
      case Kind.Continue:
        this.parts(node, chance);
        return Exit.Leaves;
      case Kind.Assign:
      case Kind.AnnotatedAssign:
      case Kind.AugmentedAssign:
        this.assignment(node, chance);
        return Exit.FallsThrough;
      case Kind.Assert:
        facts
          .children(node)
          .forEach((part, at) => (at ? this.expression(part, Chance.Remote) : this.test(part, chance)));
        return Exit.FallsThrough;
      case Kind.Print:
      case Kind.Exec:
        this.parts(node, chance);
        calls.oldStatement(node, chance);
        return Exit.FallsThrough;
      case Kind.TypeAlias:
        return Exit.FallsThrough;
      default:
        this.expression(node, chance);
        return Exit.FallsThrough;
    }
  }

  /** A lazy import runs only if its name is used. */
  private import(node: Node, chance: Chance): void {
    const { facts } = this;
    const isLazy = isLazyStatement(this.flow.evaluator.names.modules, this.run.file, node, this.constants.target);
    this.sites.imports.push({ node, chance: isLazy ? atLeast(chance, Chance.Conditional) : chance });
    if (facts.kind(node) === Kind.ImportFrom && !isLazy) this.protocols.importFrom(node, chance);
    for (const name of facts.all(Kind.Name, node)) this.expression(name, chance);
  }

  private managed(node: Node, chance: Chance): Exit {
    const { facts, sites } = this;
    const items = facts.children(node).slice(0, -1);
    for (const item of items) {
      this.parts(item, chance);
      this.protocols.enter(item, chance);
    }
    const before = sites.acts.length;
    const exit = this.block(facts.lastChild(node), chance);
    const restored = items.flatMap((item) => this.calls.restoredBy(item));
    const lasts = ({ entry }: Act): boolean => entry?.state === undefined || !restored.includes(entry.state);
    if (restored.length) for (const act of sites.acts.splice(before).filter(lasts)) sites.acts.push(act);
    return Math.min(Exit.MayLeave, exit);
  }

  private isInFunction(node: Node): boolean {
    return this.facts.frame(node) !== MODULE_NODE;
  }

  private block(node: Node, chance: Chance): Exit {
    let exit = Exit.FallsThrough;
    for (const statement of this.facts.children(node)) {
      exit = Math.max(exit, this.statement(statement, exit ? atLeast(chance, Chance.Conditional) : chance));
      if (exit === Exit.Leaves) break;
    }
    return exit;
  }

  /** One of several blocks runs. A failure that ends one does not make what follows any less certain. */
  private alternatives(blocks: readonly Node[], isExhaustive: boolean, chance: Chance): Exit {
    if (blocks.length === 1 && isExhaustive) return this.block(blocks[0], chance);
    const fails = (block: Node): boolean => this.facts.kind(this.facts.lastChild(block)) === Kind.Raise;
    const exits = blocks.map((block) =>
      this.block(block, atLeast(chance, fails(block) && this.isInFunction(block) ? Chance.Remote : Chance.Conditional)),
    );
    if (isExhaustive && exits.every((exit) => exit === Exit.Leaves)) return Exit.Leaves;
    return exits.some((exit, at) => exit && !fails(blocks[at])) ? Exit.MayLeave : Exit.FallsThrough;
  }

  private branches(node: Node, chance: Chance): Exit {
    const { facts } = this;
    const blocks: Node[] = [];
    for (const clause of facts.children(node)) {
      if (facts.kind(clause) !== Kind.Branch) return this.alternatives([...blocks, clause], true, chance);
      this.test(facts.test(clause), blocks.length ? atLeast(chance, Chance.Conditional) : chance);
      const truth = this.constants.truthOf(facts.test(clause));
      if (truth !== false) blocks.push(facts.consequence(clause));
      if (truth) return this.alternatives(blocks, true, chance);
    }
    return this.alternatives(blocks, false, chance);
  }

  private match(node: Node, chance: Chance): Exit {
    const { facts } = this;
    const [subject, ...cases] = facts.children(node);
    this.expression(subject, chance);
    const value = this.constants.valueOf(subject);
    const possible = cases.filter((each) => {
      const [only, ...others] = facts.children(facts.firstChild(each));
      const isLiteral = others.length === 0 && facts.kind(only) === Kind.String && !facts.hasChildren(only);
      return !(typeof value === "string" && isLiteral && facts.text(only) !== value);
    });
    for (const each of possible) {
      for (const part of [facts.firstChild(each), facts.child(each, 1)])
        this.expression(part, atLeast(chance, Chance.Conditional));
      this.protocols.pattern(subject, facts.firstChild(each));
    }
    return this.alternatives(
      possible.map((each) => facts.lastChild(each)),
      false,
      chance,
    );
  }

  private loop(node: Node, chance: Chance): Exit {
    const { facts } = this;
    const parts = facts.children(node);
    const header = parts.filter((part) => facts.kind(part) !== Kind.Block);
    const [body, otherwise] = parts.slice(header.length) as [Node, Node?];
    for (const part of header.toReversed()) this.expression(part, chance);
    if (facts.kind(node) === Kind.For) this.calls.iterate(header[1], chance);
    else this.protocols.test(header[0], chance);
    const truth = facts.kind(node) === Kind.While ? this.constants.truthOf(header[0]) : undefined;
    if (truth !== false) this.block(body, chance);
    const has = (...kinds: Kind[]): boolean => kinds.some((kind) => facts.all(kind, body).length > 0);
    if (truth && !has(Kind.Break, Kind.Raise, Kind.Return, Kind.Yield, Kind.YieldFrom)) {
      // In a function, it is often an exception of one of its calls that ends such a loop.
      this.sites.acts.push({
        node,
        chance: this.isInFunction(node) ? Chance.Remote : chance,
        behaviour: "blocking",
        label: "an endless loop",
      });
    }
    if (otherwise !== undefined) this.block(otherwise, atLeast(chance, Chance.Conditional));
    return has(Kind.Return) ? Exit.MayLeave : Exit.FallsThrough;
  }

  private attempt(node: Node, chance: Chance): Exit {
    const { facts } = this;
    let exit = Exit.FallsThrough;
    for (const clause of facts.children(node)) {
      if (facts.kind(clause) === Kind.Handler)
        for (const part of [facts.test(clause), facts.lastChild(clause)]) this.expression(part, Chance.Remote);
      else exit = Math.max(exit, this.statement(clause, chance));
    }
    return Math.min(exit, Exit.MayLeave);
  }

  private assignment(node: Node, chance: Chance): void {
    const { facts } = this;
    const parts = facts.children(node);
    if (facts.kind(node) === Kind.AnnotatedAssign) {
      const [annotation] = parts.splice(1, 1);
      if (!facts.isFunction(facts.owner(node))) this.annotation(annotation, chance);
      if (parts.length === 1) return;
    }
    const value = parts.pop()!;
    this.expression(value, chance);
    for (const target of parts) {
      if (facts.kind(target) === Kind.Tuple || facts.kind(target) === Kind.List) this.calls.iterate(value, chance);
      if (facts.kind(node) === Kind.AugmentedAssign && facts.kind(target) === Kind.Name)
        this.protocols.augment(node, chance);
      this.expression(target, chance);
    }
  }

  /** Only its calls and the project's own names can matter. */
  private annotation(node: Node, chance: Chance): void {
    const { facts } = this;
    if (!evaluatesAnnotations(facts, this.constants.target)) return;
    const isOwn = (name: Node): boolean =>
      name !== node && this.flow.evaluator.names.meanings(this.run.file, name).some(({ kind }) => kind !== "library");
    if (facts.all(Kind.Call, node).length || facts.all(Kind.Name, node).some(isOwn)) this.expression(node, chance);
  }

  private definition(node: Node, chance: Chance): void {
    const { facts } = this;
    const decorators = facts.decorators(node);
    for (const decorator of decorators) this.expression(facts.operand(decorator), chance);
    if (facts.kind(node) === Kind.Class) {
      this.parts(facts.child(node, Part.Parameters), chance);
      this.block(facts.body(node), chance);
      this.protocols.createClass(node, chance);
    } else {
      for (const parameter of facts.children(facts.child(node, Part.Parameters))) {
        this.expression(facts.child(parameter, 2), chance);
        this.annotation(facts.child(parameter, 1), chance);
      }
      this.annotation(facts.child(node, Part.Returns), chance);
    }
    for (const decorator of decorators.reverse()) this.calls.decorate(decorator, chance);
    this.expression(facts.child(node, Part.Name), chance);
  }

  private parts(node: Node, chance: Chance): void {
    for (let child = this.facts.firstChild(node); child < this.facts.after(node); child = this.facts.after(child))
      this.expression(child, chance);
  }

  private expression(node: Node, chance: Chance): void {
    const { facts, calls, protocols } = this;
    const maybe = atLeast(chance, Chance.Conditional);
    const kind = node === NO_NODE ? Kind.Absent : facts.kind(node);
    switch (kind) {
      case Kind.Absent:
      case Kind.Number:
      case Kind.Constant:
        return;
      case Kind.Embedded:
      case Kind.Broken:
      case Kind.Block:
        return void this.block(node, chance);
      case Kind.Lambda:
        return this.definition(node, chance);
      case Kind.Comprehension:
        if (facts.text(node) !== "generator") return this.comprehension(node, chance);
        this.sites.latent.push({ node, target: this.run.file.place(node) });
        return this.expression(facts.lastChild(facts.child(node, 1)), chance);
      case Kind.Conditional: {
        const [value, test, alternative] = facts.children(node);
        const truth = this.constants.truthOf(test);
        this.test(test, chance);
        if (truth !== false) this.expression(value, truth ? chance : maybe);
        return truth ? undefined : this.expression(alternative, truth === false ? chance : maybe);
      }
      case Kind.Boolean: {
        let rest = chance;
        for (const operand of facts.children(node)) {
          this.expression(operand, rest);
          if (facts.after(operand) < facts.after(node)) protocols.test(operand, rest);
          const truth = this.constants.truthOf(operand);
          if (truth === (facts.text(node) === "or")) break;
          if (truth === undefined) rest = maybe;
        }
        return;
      }
    }
    this.parts(node, chance);
    switch (kind) {
      case Kind.Name:
        if (facts.has(node, Flag.Store | Flag.Delete) && this.isOuter(node)) this.sites.changes.push({ node, chance });
        return;
      case Kind.Call:
        protocols.reflection(node, chance);
        return calls.call(node, chance);
      case Kind.Attribute:
        if (facts.has(node, Flag.Store)) calls.assign(node, chance);
        return protocols.attribute(node, chance);
      case Kind.Subscript:
        return protocols.subscript(node, chance);
      case Kind.Star:
      case Kind.YieldFrom:
        return facts.has(node, Flag.Store) ? undefined : calls.iterate(facts.operand(node), chance);
      case Kind.Operation:
      case Kind.Unary:
        return protocols.operator(node, chance);
      case Kind.Interpolation:
        return protocols.interpolate(node, chance);
    }
  }

  private test(node: Node, chance: Chance): void {
    this.expression(node, chance);
    this.protocols.test(node, chance);
  }

  private isOuter(name: Node): boolean {
    const { facts, run } = this;
    return facts.isFunction(run.node) && this.isInFunction(name) && !facts.contains(run.node, facts.scopeOf(name));
  }

  private comprehension(node: Node, outer: Chance): void {
    const { facts } = this;
    const [element, ...clauses] = facts.children(node);
    let chance = outer;
    for (const clause of clauses) {
      if (facts.kind(clause) === Kind.ForClause) {
        this.parts(clause, chance);
        this.calls.iterate(facts.lastChild(clause), chance);
        continue;
      }
      this.test(facts.test(clause), chance);
      const truth = this.constants.truthOf(facts.test(clause));
      if (truth === false) return;
      if (!truth) chance = atLeast(chance, Chance.Conditional);
    }
    this.expression(element, chance);
  }
}
