/** The workspace as an application: all that frameworks and tools do with its code. Each part fills on demand. */
import type { Entry, EntryKind } from "../../base/application";
import { append, NOTHING } from "../../base/collections";
import type { Location } from "../../base/positions";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { nameOf, nameRange, Symbols } from "../symbols";
import { isTestCode, type TestCase, testsIn } from "../tests";
import type { View } from "../view";
import { Commands } from "./commands";
import { Hooks } from "./hooks";
import { Injections } from "./injections";
import { type Registration, Registrations } from "./registrations";
import { Registries } from "./registries";
import { Routes } from "./routes";
import { declaredScripts, runnableModule, type Script } from "./scripts";
import { Sends } from "./sends";
import { describeSketch } from "./sketches";
import { Templates } from "./templates";
import { argumentOf, Uses } from "./uses";

/** An entry with the code behind it. */
export interface Way {
  readonly entry: Entry;
  readonly handler: Place;
  /** The class that the handler serves in. */
  readonly cls?: Place;
  readonly registration?: Registration;
}

const known = new WeakMap<object, Application>();

export class Application {
  readonly uses: Uses;
  readonly registrations: Registrations;
  readonly hooks: Hooks;
  readonly injections: Injections;
  readonly routes: Routes;
  readonly sends: Sends;
  readonly templates: Templates;
  private readonly registries: Registries;
  private commandTree: Commands | undefined;
  private scriptList: readonly Script[] | undefined;
  private wayList: readonly Way[] | undefined;
  private byHandler: Map<Place, Way[]> | undefined;

  private constructor(readonly view: View) {
    this.uses = new Uses(view);
    this.registrations = new Registrations(this.uses);
    this.registries = new Registries(this.uses, this.registrations);
    this.hooks = new Hooks(this.uses);
    this.injections = new Injections(this.uses);
    this.routes = new Routes(this.uses, this.registrations, this.registries, this.hooks);
    this.sends = new Sends(this.uses, this);
    this.templates = new Templates(this.uses, this.registrations);
  }

  /** Until value flow has settled it does without, so that questions can share it meanwhile. */
  static of(view: View): Application {
    const { analysis, configured } = view;
    const results = view.isComplete ? view.results : undefined;
    let application = known.get(results ?? analysis);
    if (application?.view.analysis !== analysis || application.view.configured !== configured)
      known.set(results ?? analysis, (application = new Application({ ...view, results })));
    return application;
  }

  get commands(): Commands {
    return (this.commandTree ??= new Commands(this.uses, this.registrations, this.registries));
  }

  get scripts(): readonly Script[] {
    const { analysis } = this.view;
    return (this.scriptList ??= [
      ...declaredScripts(analysis),
      ...this.uses.files.flatMap((file) => runnableModule(analysis, file) ?? []),
    ]);
  }

  /** The program's entries. What only tests define is left out. */
  get ways(): readonly Way[] {
    return (this.wayList ??= this.findWays().filter(({ handler }) => !isTestCode(this.view.analysis, handler)));
  }

  waysInto(handler: Place): readonly Way[] {
    if (!this.byHandler) {
      this.byHandler = new Map();
      for (const way of this.ways)
        for (const each of new Set([way.handler, way.cls ?? way.handler])) append(this.byHandler, each, way);
    }
    return this.byHandler.get(handler) ?? NOTHING;
  }

  get tests(): TestCase[] {
    return this.uses.files.flatMap((file) => testsIn(this.view.analysis, file));
  }

  entryOfTest({ id, by, definition }: TestCase): Entry {
    const symbol = this.view.analysis.part(Symbols).info(definition);
    return { kind: "test", name: id, by, symbol, origin: { path: symbol.path, range: symbol.nameRange } };
  }

  private findWays(): Way[] {
    const symbols = this.view.analysis.part(Symbols);
    const way = (kind: EntryKind, name: string, handler: Place, registration: Registration, cls?: Place): Way => {
      const { by, use } = registration;
      const entry = { kind, name, by, symbol: symbols.info(handler), origin: originOf(registration) };
      return { entry: use?.isGuess ? { ...entry, isGuess: true } : entry, handler, cls, registration };
    };
    const programName = (handler: Place, name: string): string =>
      name === nameOf(handler) ? (this.scripts.find(({ target }) => target === handler)?.name ?? name) : name;
    const routeNames = new Set(this.routes.all.map(({ name }) => name));
    // A list of routes that is also served below a prefix from the settings is shown once.
    const isRepeat = (name: string): boolean => name.includes("/…") && routeNames.has(name.replace(/\/…\/?/, "/"));
    return [
      ...this.routes.all.flatMap(({ name, handler, registration, cls }) =>
        handler && !isRepeat(name) ? [way("route", name, handler, registration, cls)] : [],
      ),
      ...this.commands.all.map(({ name, handler, registration }) =>
        way(
          "command",
          programName(handler, name),
          handler,
          registration,
          registration.method ? registration.handlers[0] : undefined,
        ),
      ),
      ...this.registrations.all.flatMap((registration) => {
        const { kind, when, handlers } = registration;
        if ((kind !== "task" && kind !== "signal" && kind !== "hook") || when === "class") return [];
        return handlers.map((handler) => way(kind, describeSketch(this.nameOf(registration)), handler, registration));
      }),
      ...this.scripts.map(({ kind, name, target, origin }) => ({
        entry: { kind, name, by: "Python", symbol: symbols.info(target), origin },
        handler: target,
      })),
    ];
  }

  private nameOf(registration: Registration): string {
    const { kind, keys, use } = registration;
    if (kind === "task") return this.sends.taskNames(registration)[0];
    if (!use) return keys[0];
    const { file, node, rule } = use;
    const { facts } = file;
    const named = facts.kind(node) === Kind.Call ? facts.callee(node) : node;
    if (kind === "hook") return file.source(named);
    const signal =
      rule.on === "self" && facts.kind(named) === Kind.Attribute ? facts.object(named) : argumentOf(use, rule.on);
    const sender = argumentOf(use, rule.sender);
    const name = keys.at(0) ?? (signal === undefined ? use.name : file.source(signal).replace(/^self\./, ""));
    return sender === undefined ? name : `${name} of ${file.source(sender)}`;
  }
}

export function originOf({ origin: { file }, spelling }: Registration): Location {
  return { path: file.path, range: nameRange(file, spellingOf(file.place(spelling)).node) };
}

/** The name in `Page.as_view()` or `login_required(page)` that a site is shown at. */
function spellingOf(place: Place): Place {
  const { file, node } = place;
  const { facts } = file;
  if (facts.kind(node) !== Kind.Call) return place;
  return file.place(facts.kind(facts.callee(node)) === Kind.Call ? node : facts.callee(node));
}
