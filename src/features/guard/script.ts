/**
 * The statements that go under the guard with some chosen ones, and what stands in their way.
 *
 * Statements are guarded where they stand, so as a script the file does the same in the same order. What needs care is
 * the import: a statement takes with it each later one that depends on it, and what stays must need none of them.
 */
import { remember } from "../../base/collections";
import type { Reason } from "../../base/effects";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Names } from "../../names/names";
import { locateStatement } from "../check/wording";
import type { Audience } from "./audience";
import { isConstantName, type Dependencies, type Footprint } from "./dependencies";
import { Hazards, reflectionsIn } from "./hazards";
import { SetUps } from "./set-ups";

export interface Obstacle {
  readonly isRefusal: boolean;
  readonly reason: Reason;
  /** The member that it is about. */
  readonly statement: Footprint;
}

export interface Member {
  /** The chosen statement that it goes with; for a chosen one, itself. */
  readonly cause: Footprint;
  /** The earlier members that it depends on. */
  readonly needs: ReadonlySet<Footprint>;
}

export class Script {
  /** In the file's order. */
  readonly members = new Map<Footprint, Member>();
  private readonly file: SourceFile;
  private readonly setUps: SetUps;
  private readonly reflections: readonly Node[];
  /** About the statements that may rely on a member, but cannot go with it. */
  private readonly suspicions: Obstacle[] = [];
  /** The latest member that bound, changed or touched each variable. */
  private readonly bound = new Map<string, Footprint>();
  private readonly changed = new Map<string, Footprint>();
  private readonly touched = new Map<string, Footprint>();
  private readonly lastReads = new Map<string, Node | undefined>();
  private latest: Footprint | undefined;

  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
    private readonly audience: Audience,
    chosen: ReadonlySet<Footprint>,
  ) {
    this.file = dependencies.file;
    this.setUps = new SetUps(names, dependencies);
    this.reflections = reflectionsIn(dependencies).filter((node) => this.file.facts.frame(node) === MODULE_NODE);
    for (const statement of dependencies.statements)
      if (this.members.size || chosen.has(statement)) this.consider(statement, chosen.has(statement));
  }

  /** They are worked out as they are asked for: first the refusals, then the risks. */
  *obstacles(): Generator<Obstacle> {
    const { members, audience } = this;
    const hazards = new Hazards(this.names, this.dependencies, audience, members);
    for (const statement of members.keys()) {
      const reason = hazards.refusal(statement);
      if (reason) yield { isRefusal: true, reason, statement };
    }
    for (const statement of members.keys())
      for (const reason of hazards.risks(statement)) yield { isRefusal: false, reason, statement };
    yield* this.suspicions;
    for (const statement of members.keys()) {
      const reason = (audience.acts(statement) ? audience.risk(statement) : undefined) ?? audience.loss(statement);
      if (reason) yield { isRefusal: false, reason, statement };
    }
  }

  private consider(statement: Footprint, isChosen: boolean): void {
    const { file, dependencies } = this;
    const { facts } = file;
    const indirect = this.members.size ? [...dependencies.readsThroughCalls(statement)] : [];
    const used = [...statement.reads.map((use) => facts.text(use)), ...indirect];
    const needs = this.needs(statement, used, indirect);
    const acts = this.audience.acts(statement);
    // An import never got this far. It would, once the statement that ends it is guarded.
    if (!dependencies.topLevel(statement) && !dependencies.isFixed(statement) && this.latest) needs.add(this.latest);
    const suspects = [
      ...used.flatMap((name) => this.touched.get(name) ?? []),
      ...this.setUps.suspects(statement, acts),
    ];
    // What the module offers cannot follow the script under the guard on a mere suspicion.
    const stays = suspects.length > 0 && !needs.size && !isChosen && !acts && !this.isTemporary(statement);
    for (const each of new Set(suspects)) {
      if (stays) this.suspect(statement, each);
      else needs.add(each);
    }
    if (needs.size || isChosen) return this.admit(statement, needs, isChosen);
    for (const name of facts.kind(statement.node) === Kind.Assign ? statement.binds : []) {
      for (const latest of [this.bound, this.changed, this.touched]) latest.delete(name);
    }
  }

  private suspect(user: Footprint, statement: Footprint): void {
    const { file } = this;
    const lineOf = ({ node }: Footprint): number => file.range(node).start.line + 1;
    const text = `line ${lineOf(user)} may rely on what line ${lineOf(statement)} does`;
    const reason = { text, location: locateStatement({ file, node: user.node }) };
    this.suspicions.push({ isRefusal: false, reason, statement });
  }

  /** The members that bind or change what it reads. */
  private needs(statement: Footprint, used: readonly string[], indirect: readonly string[]): Set<Footprint> {
    const { facts } = this.file;
    const bindings = statement.reads
      .flatMap((use) => facts.reaching(use).bindings)
      .filter((binding) => facts.frame(binding) === MODULE_NODE);
    const reflects = this.reflections.some((node) => facts.contains(statement.node, node));
    const sources = [
      ...bindings.map((binding) => this.dependencies.at(binding)),
      ...indirect.map((name) => this.bound.get(name)),
      ...used.map((name) => this.changed.get(name)),
      ...(reflects ? this.bound.values() : []),
    ];
    return new Set(sources.filter((each): each is Footprint => each !== undefined && this.members.has(each)));
  }

  private admit(statement: Footprint, needs: ReadonlySet<Footprint>, isChosen: boolean): void {
    const { rebound, changed, touched } = this.dependencies.changesOf(statement);
    const [first] = needs;
    this.members.set(statement, { cause: isChosen ? statement : this.members.get(first)!.cause, needs });
    this.latest = statement;
    this.setUps.add(statement);
    for (const name of statement.binds) this.bound.set(name, statement);
    for (const name of [...rebound, ...changed]) this.changed.set(name, statement);
    for (const name of touched) this.touched.set(name, statement);
  }

  /** It is no definition, import, docstring or constant, and each name that it binds is read in it or after it. */
  private isTemporary(statement: Footprint): boolean {
    const { facts } = this.file;
    const isRead = (use: Node): boolean => facts.kind(use) === Kind.Name && !facts.has(use, Flag.Store);
    const isReadLater = (name: string): boolean =>
      (remember(this.lastReads, name, () => facts.mentions(name).findLast(isRead)) ?? 0) > statement.node;
    return (
      !this.dependencies.isFixed(statement) &&
      [...statement.binds].every((name) => !isConstantName(name) && isReadLater(name))
    );
  }
}
