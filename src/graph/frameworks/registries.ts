/**
 * Registries lie inside each other, and each adds to the names of what it holds.
 *
 *     app.include_router(users, prefix="/api")      # a mount
 *     path("api/", include("shop.urls"))            # a route that holds a list of routes
 *     @database.command()                           # a command in a group
 */
import { append, NOTHING, remember, unique } from "../../base/collections";
import { resultOf } from "../../flow/rules/results";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { assignedValue, type Meaning } from "../../names/names";
import { asRegex } from "./paths";
import type { Registration, Registrations } from "./registrations";
import { joined, type Sketch, Sketcher } from "./sketches";
import { argumentOf, type Identity, type Use, type Uses } from "./uses";

export interface Link {
  /** Absent if it is not known. */
  readonly parent?: Identity;
  /** What the parent calls it, or puts before its own name. */
  readonly prefix?: readonly Sketch[];
  readonly replacesOwn?: boolean;
}

const FILLS_LIST = /^(?:append|extend|insert)$/;

export class Registries {
  private mounted: Map<Identity, Link[]> | undefined;
  private readonly prefixes = new Map<Identity, readonly Sketch[]>();

  constructor(
    private readonly uses: Uses,
    private readonly registrations: Registrations,
  ) {}

  /** The call or the decorator that makes a registry or a command. */
  originOf(identity: Identity): Use | undefined {
    if (typeof identity === "string") return undefined;
    if (identity.file.facts.kind(identity.node) === Kind.Call) return this.uses.at(identity.file, identity.node);
    return this.uses.decorating(identity).find(({ rule }) => rule.registers === "command");
  }

  linksOf(identity: Identity, origin = this.originOf(identity)): Link[] {
    const on = origin?.rule.on;
    const parents =
      on === "self" ? origin!.receivers : on ? this.uses.identities(origin!.file, argumentOf(origin!, on)) : [];
    const own = on === "self" && parents.length === 0 ? [undefined] : parents;
    return [...own.map((parent) => ({ parent })), ...(this.mounts.get(identity) ?? NOTHING)];
  }

  /** The name that a registry is given where it is made. Empty if it has none. */
  ownPrefix(identity: Identity): readonly Sketch[] {
    const origin = this.originOf(identity);
    return origin ? (this.textsAt(origin, argumentOf(origin, origin.rule.prefix)) ?? NOTHING) : NOTHING;
  }

  /** The whole paths of a route. */
  pathsOf({ use, keys }: Registration): readonly Sketch[] {
    if (!use) return keys;
    const own = keys.map((key) => (use.rule.isRegex ? asRegex(key) : key));
    return this.below(this.linksOf(use.file.place(use.node), use), own);
  }

  private below(links: readonly Link[], given: readonly Sketch[]): readonly Sketch[] {
    const own = given.length > 0 ? given : [""];
    if (links.length === 0) return own;
    return unique(
      links.flatMap(({ parent, prefix, replacesOwn }) =>
        joined([parent ? this.prefixOf(parent) : [""], prefix ?? [""], prefix && replacesOwn ? [""] : own]),
      ),
    );
  }

  private prefixOf(identity: Identity): readonly Sketch[] {
    const known = this.prefixes.get(identity);
    if (known) return known;
    // Set first, since two lists may include each other.
    this.prefixes.set(identity, [""]);
    const origin = this.originOf(identity);
    const route = origin?.rule.registers === "route" ? this.registrations.madeBy(origin) : undefined;
    const prefix = route ? this.pathsOf(route) : this.below(this.linksOf(identity), this.ownPrefix(identity));
    this.prefixes.set(identity, prefix);
    return prefix;
  }

  get mounts(): ReadonlyMap<Identity, readonly Link[]> {
    if (this.mounted) return this.mounted;
    const mounted = new Map<Identity, Link[]>();
    for (const use of this.uses.all("mounts")) {
      const prefix = this.textsAt(use, argumentOf(use, use.rule.prefix));
      for (const child of this.uses.identities(use.file, argumentOf(use, use.rule.mounts)))
        for (const parent of use.receivers.length > 0 ? use.receivers : [undefined])
          append(mounted, child, { parent, prefix, replacesOwn: use.rule.replacesPrefix });
    }
    for (const { kind, origin, spelling, handlers } of this.registrations.all) {
      if (kind !== "route" || handlers.length > 0) continue;
      for (const child of new Set(new Lister(this.uses).routesIn(origin.file, spelling)))
        append(mounted, child, { parent: origin });
    }
    return (this.mounted = mounted);
  }

  private textsAt({ file }: Use, node: Node | undefined): Sketch[] | undefined {
    return node === undefined || file.facts.text(node) === "None"
      ? undefined
      : new Sketcher(this.uses).texts(file, node);
  }
}

/** Finds the routes and the routers that an expression lists, however the list is put together. */
class Lister {
  private readonly seen = new Map<Place, Identity[]>();

  constructor(private readonly uses: Uses) {}

  /** `variable` is where a module keeps its routes. */
  routesIn(file: SourceFile, node: Node, variable?: string): Identity[] {
    const place = file.place(node);
    if (this.seen.has(place)) return [];
    this.seen.set(place, []);
    const { facts } = file;
    const { names } = this.uses.view.analysis;
    const meant = (meanings: readonly Meaning[]): Identity[] =>
      meanings.flatMap((each) => this.meaning(each, variable));
    switch (facts.kind(node)) {
      case Kind.Call:
        return this.call(file, node, variable);
      case Kind.String:
        return variable ? meant(names.resolveDotted(file, facts.text(node))) : [];
      case Kind.Name:
        return meant(names.meanings(file, node));
      case Kind.Attribute: {
        const listed = meant(names.resolve(file, node));
        // As in `router.urls`.
        return listed.length > 0 ? listed : this.uses.identities(file, facts.object(node));
      }
      case Kind.Tuple:
        // `include((routes, "name"))` has a name in the second place.
        return facts.children(node).flatMap((each, at) => this.routesIn(file, each, at === 0 ? variable : undefined));
      default:
        return facts.children(node).flatMap((each) => this.routesIn(file, each, variable));
    }
  }

  private call(file: SourceFile, call: Node, variable: string | undefined): Identity[] {
    const use = this.uses.at(file, call);
    if (use?.rule.registers === "route") return [file.place(call)];
    const included = use && argumentOf(use, use.rule.includes);
    if (included !== undefined) return this.routesIn(file, included, use?.rule.variable);
    const returned = this.uses.values(file, file.facts.callee(call)).flatMap((value) => {
      if (value.kind !== "function") return [];
      const home = value.definition.file;
      return resultOf(value.definition).exits.flatMap((exit) => this.routesIn(home, exit));
    });
    const given = argumentsOf(file.facts, call);
    return [
      ...returned,
      ...[...given.positional, ...given.starred].flatMap((each) => this.routesIn(file, each, variable)),
    ];
  }

  private meaning(meaning: Meaning, variable: string | undefined): Identity[] {
    const { names } = this.uses.view.analysis;
    if (meaning.kind === "module" && variable)
      return names.member(meaning.module, variable).flatMap((each) => this.meaning(each, undefined));
    if (meaning.kind !== "binding") return [];
    const { file, node } = meaning;
    return remember(this.seen, file.place(node), () =>
      partsOfList(file.place(node)).flatMap((part) => this.routesIn(file, part, variable)),
    );
  }
}

/** All that a variable is given in its scope: by `=`, by `+=`, or by a method that adds to it. */
function partsOfList({ file, node: binding }: Place): Node[] {
  const { facts } = file;
  if (facts.kind(binding) !== Kind.Name) return [];
  const scope = facts.scopeOf(binding);
  return facts
    .mentions(facts.text(binding), scope)
    .filter((each) => facts.kind(each) === Kind.Name && facts.scopeOf(each) === scope)
    .flatMap((name) => {
      const parent = facts.parent(name);
      if (facts.isAttributeObject(name) && facts.isCallee(parent) && FILLS_LIST.test(facts.text(parent)))
        return facts.children(facts.parent(parent)).slice(1);
      if (facts.target(parent) !== name) return [];
      const value =
        facts.kind(parent) === Kind.AugmentedAssign ? facts.lastChild(parent) : assignedValue({ file, node: name });
      return value === NO_NODE ? [] : [value];
    });
}
