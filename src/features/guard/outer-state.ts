/**
 * What a statement sets up outside its module, and that the code which stays relies on.
 *
 *     os.chdir("data")                      # guard this, and
 *     def load(): return open("table")      # this opens another file
 */
import { remember } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { Change } from "../../effects/changes";
import type { Effects } from "../../effects/effects";
import { Chance, type Act, type Run } from "../../effects/sites";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { Entry } from "../../knowledge/entries";
import { isBuiltinName } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import { bodyName, locate } from "../check/wording";
import type { Audience } from "./audience";
import type { Dependencies, Footprint } from "./dependencies";
import { Paths } from "./paths";
import {
  type Deed,
  describe,
  isStandardImport,
  overlaps,
  readBy,
  type Resource,
  resourceNamed,
  setBy,
} from "./resources";
import type { Move } from "./variables";

const touchesFile = ({ behaviour }: Act): boolean => behaviour === "file-read" || behaviour === "file-write";
const writesText = (entry: Entry | undefined): boolean => entry?.file === "opens" || entry?.file === "stream";

/** Whether it uses a library whose plain values and operators depend on a resource, which leaves no act to go by. */
export function computesWith(effects: Effects, root: Run, resource: Resource): boolean {
  if (resource.kind !== "named") return false;
  const { flow } = effects;
  const depends = (name: string): boolean => {
    const { state, effect } = flow.evaluator.names.knowledge.entry(name);
    return effect === "pure" && state !== undefined && overlaps(resourceNamed(state), resource);
  };
  return [...effects.reach(root).runs.keys()].some(({ file, node, context }) => {
    const { facts } = file;
    const isRead = (use: Node): boolean =>
      !facts.has(use, Flag.Store) && (facts.frame(use) === MODULE_NODE || facts.isFunction(node));
    return [...facts.all(Kind.Name, node), ...facts.all(Kind.Attribute, node)]
      .filter(isRead)
      .flatMap((use) => flow.values(file, use, context))
      .some((value) =>
        value.kind === "library" ? depends(value.name) : value.kind === "object" && depends(value.type),
      );
  });
}

export class OuterState {
  private readonly file: SourceFile;
  private readonly staying: readonly Footprint[];
  private readonly functions: readonly Node[];
  private readonly entered = new Map<Place, readonly Run[]>();
  private readonly reliances = new Map<string, Node | undefined>();

  constructor(
    private readonly dependencies: Dependencies,
    private readonly audience: Audience,
    private readonly move: Move,
  ) {
    this.file = dependencies.file;
    this.staying = dependencies.statements.filter((each) => !move.has(each));
    this.functions = this.staying.flatMap(({ node }) => this.file.facts.all(Kind.Function, node));
  }

  *losses(statement: Footprint): Generator<Reason | undefined> {
    const { file, dependencies } = this;
    const { facts } = file;
    // The functions that only the script calls are called again with it, and so get what it sets up inside them.
    const isScriptsOwn = (user: Footprint): boolean =>
      this.move.isRun(statement) &&
      dependencies.reach(statement).has(user) &&
      !this.audience.isUsedOutside(user, statement);
    const usersOf = ({ run }: Deed): readonly Node[] =>
      run.file === file && run.node === statement.node
        ? this.functions
        : this.functions.filter((each) => !isScriptsOwn(dependencies.at(each)!));
    const needs = (deed: Deed, definition: Node): boolean =>
      !this.runsOf(file.place(definition)).some((run) => run.file === deed.run.file && run.node === deed.run.node);
    for (const deed of dependencies.deeds(statement)) {
      const { act, run, chance } = deed;
      const isNear = run.file === file;
      if (!isNear && chance !== Chance.Certain) continue;
      const resource = setBy(deed);
      if (resource && (resource.kind !== "library" || this.precedesUse(statement))) {
        const node = firstOf(usersOf(deed), (each) => {
          const key = `${each} ${resource.kind} ${resource.name}`;
          const reliance = remember(this.reliances, key, () => this.relianceOn(resource, each));
          return reliance !== undefined && needs(deed, each) ? reliance : undefined;
        });
        yield this.reason(node, `relies on ${describe(resource)}, which an import would no longer set up`);
      }
      const makesFile = act.behaviour === "file-write" && act.entry?.file !== "removes";
      if (isNear && makesFile && facts.kind(act.node) === Kind.Call) {
        const node = firstOf(usersOf(deed), (each) => {
          const use = this.useOfFile(act, each);
          return use !== undefined && needs(deed, each) ? use : undefined;
        });
        yield this.reason(node, "uses a file or a folder that an import would no longer make");
      }
    }
    for (const change of dependencies.changesOf(statement).foreign) {
      const users = this.staying.filter((user) =>
        user.definition === undefined ? user.node > statement.node : change.hops.length < 2 || !isScriptsOwn(user),
      );
      yield this.reason(
        firstOf(users, (each) => this.useOfVariable(change, each)),
        `relies on ${change.name} in ${baseName(change.file.path)}, which an import would no longer fill`,
      );
    }
  }

  /** A call that ends the file starts something, rather than setting it up. */
  private precedesUse({ node }: Footprint): boolean {
    return this.functions.some((each) => each > node);
  }

  private reason(node: Node | undefined, text: string): Reason | undefined {
    if (node === undefined) return undefined;
    const { file } = this;
    const frame = file.facts.isFunction(node) ? node : file.facts.frame(node);
    const subject =
      frame === MODULE_NODE ? `line ${file.range(node).start.line + 1}` : `${bodyName({ file, node: frame })}()`;
    return {
      text: `${subject} ${text}`,
      location: locate({ file, node: frame === node ? file.facts.child(node, 1) : node }),
    };
  }

  private runsOf(definition: Place): readonly Run[] {
    const { effects } = this.dependencies;
    return remember(this.entered, definition, () => [...effects.reach(effects.body(definition)).runs.keys()]);
  }

  private relianceOn(resource: Resource, definition: Node): Node | undefined {
    const {
      file,
      dependencies: { effects },
    } = this;
    const { facts } = file;
    switch (resource.kind) {
      case "random":
      case "unnamed":
        return undefined;
      case "import-path":
        return facts.all(Kind.Alias, definition).find((alias) => !isStandardImport(file, alias));
      case "recursion-limit":
        return facts.mentions(facts.text(definition), facts.body(definition)).find((node) => facts.isCallee(node));
      case "builtins":
        return facts
          .all(Kind.Name, definition)
          .find(
            (name) =>
              facts.scopeOf(name) === NO_NODE &&
              !isBuiltinName(facts.text(name)) &&
              !effects.flow.evaluator.names.meanings(file, name).length,
          );
    }
    const relies = (run: Run): boolean =>
      resource.kind === "working-folder"
        ? this.usesRelativePath(run)
        : effects.sites(run).acts.some((act) => readBy({ act, run }).some((each) => overlaps(each, resource)));
    const place = file.place(definition);
    return this.runsOf(place).some(relies) || computesWith(effects, effects.body(place), resource)
      ? definition
      : undefined;
  }

  /** It names one to a library, or may hand one to a function that works on files. */
  private usesRelativePath(run: Run): boolean {
    const { effects } = this.dependencies;
    const { facts } = run.file;
    const paths = new Paths(effects.flow, run.file);
    const { acts, links } = effects.sites(run);
    const usesPath = (act: Act): boolean =>
      touchesFile(act) || readBy({ act, run }).some(({ kind }) => kind === "working-folder");
    // A stream's path was judged where it was opened.
    const isOnStream = ({ entry, node }: Act): boolean => facts.kind(node) !== Kind.Call || entry?.file === "stream";
    return (
      acts.some((act) => usesPath(act) && !isOnStream(act) && !paths.isAnchored(act)) ||
      links.some((link) => {
        const { node } = link;
        if (
          facts.kind(node) !== Kind.Call ||
          ![...effects.reach(effects.target(link, run)).runs.keys()].some((each) =>
            effects.sites(each).acts.some(usesPath),
          )
        )
          return false;
        const { positional, keywords } = argumentsOf(facts, node);
        return [...positional, ...keywords.values()].some(
          (each) => ![Kind.Constant, Kind.Number].includes(facts.kind(each)) && !paths.startsAnchored(each),
        );
      })
    );
  }

  /** A call on the file that `write` makes, on its folder, or on something in a folder that it makes. */
  private useOfFile(write: Act, definition: Node): Node | undefined {
    const {
      file,
      dependencies: { effects },
    } = this;
    const { facts } = file;
    const paths = new Paths(effects.flow, file);
    const made = paths.segments(write);
    const isFolder = write.entry?.file === "makes-folder";
    // Writing makes a file anew, but not its folder.
    const startsAfresh = ({ behaviour, entry, node }: Act): boolean =>
      behaviour === "file-write" &&
      writesText(entry) &&
      !facts.all(Kind.String, node).some((text) => /^r[bt]?\+/.test(facts.text(text)));
    const uses = (act: Act): boolean => {
      if (!touchesFile(act) || (!isFolder && writesText(write.entry) && startsAfresh(act))) return false;
      const used = paths.segments(act);
      return made.some(
        (each, at) =>
          used.includes(each) &&
          (at === made.length - 1 || each === used.at(-1) || (isFolder && each !== "<__file__>")),
      );
    };
    return effects.sites(effects.body(file.place(definition))).acts.find(uses)?.node;
  }

  /** It names another module's variable, or a function there that reads it and cannot fill it by itself. */
  private useOfVariable({ file: owner, name, site }: Change, user: Footprint): Node | undefined {
    const {
      file,
      dependencies: { effects },
    } = this;
    const { facts } = file;
    const { names } = effects.flow.evaluator;
    const isVariable = (use: Node): boolean =>
      owner.facts.kind(use) === Kind.Name && owner.facts.scopeOf(use) === MODULE_NODE;
    const needs = (definition: Place): boolean => {
      const runs = this.runsOf(definition);
      const mentions = runs.flatMap((run) =>
        run.file === owner ? owner.facts.mentions(name, run.node).filter(isVariable) : [],
      );
      return (
        mentions.length > 0 &&
        !mentions.some((use) => owner.facts.has(use, Flag.Store)) &&
        !runs.some((run) => run.file === site.file && run.file.facts.contains(run.node, site.node))
      );
    };
    const uses = [...user.reads, ...user.laterUses].map((use) =>
      facts.isAttributeObject(use) ? facts.parent(use) : use,
    );
    return [...uses, ...facts.mentions(name, user.node).filter((node) => facts.kind(node) === Kind.Alias)].find((use) =>
      (facts.kind(use) === Kind.Alias ? names.alias(file, use) : names.resolve(file, use)).some((meaning) => {
        if (meaning.kind !== "binding" || meaning.file !== owner) return false;
        const definition = owner.facts.parent(meaning.node);
        return (
          owner.facts.text(meaning.node) === name ||
          (owner.facts.kind(definition) === Kind.Function && needs(owner.place(definition)))
        );
      }),
    );
  }
}

function firstOf<T, R>(items: Iterable<T>, find: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}
