/** Every command with the words that are typed for it, and the commands that some words run. */
import { append, NOTHING, unique } from "../../base/collections";
import type { Place } from "../../index/source-file";
import { nameOf } from "../symbols";
import { membersOf } from "./hooks";
import type { Registration, Registrations } from "./registrations";
import type { Link, Registries } from "./registries";
import { describeSketch, fits, GAP, type Sketch, Sketcher } from "./sketches";
import { argumentOf, type Identity, type Uses } from "./uses";

export interface Command {
  readonly registration: Registration;
  /** `db upgrade`. */
  readonly name: string;
  readonly handler: Place;
}

interface Child {
  readonly names: readonly Sketch[];
  readonly identity: Identity;
}

const MAX_DEPTH = 8;
/** Click leaves these out of a name that it takes from a function. */
const NAME_ENDING = /-(?:command|cmd|group|grp)$/;

export class Commands {
  readonly all: readonly Command[];
  /** By the group that holds them; under `undefined`, those whose group is a framework's own. */
  private readonly children = new Map<Identity | undefined, Child[]>();
  private readonly handlers = new Map<Identity, Place[]>();
  private readonly links = new Map<Identity, readonly Link[]>();
  private readonly ownNames = new Map<Identity, readonly Sketch[]>();

  constructor(
    private readonly uses: Uses,
    registrations: Registrations,
    private readonly registries: Registries,
  ) {
    const found = registrations.all
      .filter(({ kind }) => kind === "command")
      .flatMap((registration) => registration.handlers.flatMap((handler) => this.add(registration, handler)));
    this.all = found.flatMap(({ identity, ...command }) =>
      unique(this.wordsOf(identity, 0).map((words) => describeSketch(words || nameOf(command.handler)))).map(
        (name) => ({
          ...command,
          name,
        }),
      ),
    );
  }

  /** What runs when a group, or with none a framework's own command line, gets some words. Undefined if they do not tell. */
  run(group: Identity | undefined, words: readonly Sketch[], depth = 0): Place[] | undefined {
    const own = group ? (this.handlers.get(group) ?? NOTHING) : NOTHING;
    const children = this.children.get(group) ?? NOTHING;
    if (children.length === 0 || depth > MAX_DEPTH) return group && this.links.has(group) ? [...own] : undefined;
    const below = (chosen: readonly Child[], rest: readonly Sketch[]): Place[] => [
      ...own,
      ...chosen.flatMap(({ identity }) => this.run(identity, rest, depth + 1) ?? this.everythingIn(identity, depth)),
    ];
    const namedBy = (word: Sketch): Child[] =>
      children.filter(({ names }) => names.some((name) => fits(word, name) || fits(name, word)));
    const unnamed = children.filter(({ names }) => names.length === 0);
    const plain = words.filter((word) => !word.startsWith("-"));
    if (this.isChained(group) && plain.length > 0) return below(unique(plain.flatMap(namedBy)), []);
    for (const [index, word] of plain.entries()) {
      if (word === GAP) return [...own, ...children.flatMap(({ identity }) => this.everythingIn(identity, depth))];
      const named = namedBy(word);
      if (named.length > 0) return below(named, plain.slice(index + 1));
    }
    if (unnamed.length > 0) return below(unnamed, plain);
    const fallback = this.defaultOf(group);
    if (fallback.length > 0)
      return below(
        children.filter(({ names }) => names.some((name) => fallback.includes(name))),
        plain,
      );
    // An only command need not be named, and a group may take the start of a name.
    const likely = children.filter(
      ({ names }) => children.length === 1 || names.some((name) => plain.some((word) => name.startsWith(word))),
    );
    return likely.length > 0 || plain.length === 0 ? below(likely, []) : undefined;
  }

  private everythingIn(group: Identity, depth: number): Place[] {
    const children = depth < MAX_DEPTH ? (this.children.get(group) ?? NOTHING) : NOTHING;
    return [
      ...(this.handlers.get(group) ?? NOTHING),
      ...children.flatMap((each) => this.everythingIn(each.identity, depth + 1)),
    ];
  }

  private isChained(group: Identity | undefined): boolean {
    const origin = group && this.registries.originOf(group);
    const flag = origin ? argumentOf(origin, origin.rule.chains) : undefined;
    return !!origin && flag !== undefined && origin.file.facts.text(flag) !== "False";
  }

  private defaultOf(group: Identity | undefined): readonly Sketch[] {
    const origin = group && this.registries.originOf(group);
    const given = origin ? argumentOf(origin, origin.rule.defaultCommand) : undefined;
    return origin && given !== undefined ? new Sketcher(this.uses).texts(origin.file, given) : NOTHING;
  }

  private add(registration: Registration, defined: Place): (Omit<Command, "name"> & { identity: Identity })[] {
    const { use, keys, method } = registration;
    const handler = (method && membersOf(this.uses.view.analysis, defined).get(method)) || defined;
    const spelled = nameOf(defined).toLowerCase().replaceAll("_", "-");
    const identities = use?.rule.isUnnamed && use.receivers.length > 0 ? use.receivers : [defined];
    for (const identity of identities) {
      for (const each of new Set([handler, defined])) append(this.handlers, identity, each);
      if (identity !== defined) this.enter(identity);
      else {
        const links = use ? this.registries.linksOf(identity, use) : [{}];
        this.enter(identity, keys.length > 0 ? keys : unique([spelled.replace(NAME_ENDING, ""), spelled]), links);
      }
    }
    return identities.map((identity) => ({ registration, handler, identity }));
  }

  /** Puts a command or a group into its parents, and those into theirs. */
  private enter(identity: Identity, own?: readonly Sketch[], links?: readonly Link[]): void {
    if (this.links.has(identity)) return;
    const origin = this.registries.originOf(identity);
    // A group that is a function has a registration of its own.
    if (!links && origin?.rule.registers === "command") return;
    this.ownNames.set(identity, own ?? this.registries.ownPrefix(identity));
    this.links.set(identity, links ?? this.registries.linksOf(identity));
    for (const { parent, prefix } of this.links.get(identity)!) {
      append(this.children, parent, { names: prefix ?? this.ownNames.get(identity)!, identity });
      if (parent) this.enter(parent);
    }
  }

  /** The outermost group is the program itself, and adds no word. */
  private wordsOf(identity: Identity, depth: number): Sketch[] {
    const links = depth < MAX_DEPTH ? (this.links.get(identity) ?? NOTHING) : NOTHING;
    if (links.length === 0) return [""];
    return links.flatMap(({ parent, prefix }) => {
      const [own = ""] = prefix ?? this.ownNames.get(identity)!;
      return (parent ? this.wordsOf(parent, depth + 1) : [""]).map((before) => `${before} ${own}`.trim());
    });
  }
}
