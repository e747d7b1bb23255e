/** A sender finds its receivers by a key: a request its view, some words their command, a signal or a task its function. */
import { append, NOTHING, remember, unique } from "../../base/collections";
import { lastPart } from "../../base/words";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Rule } from "../../knowledge/framework-rules";
import { expandNames, isAmong } from "../../knowledge/frameworks";
import { Symbols } from "../symbols";
import { isTestCode } from "../tests";
import type { Commands } from "./commands";
import { calledFrom, callsNaming, callsOfHelper, depthOf, type Frame, MAX_HELPERS, outermostCall } from "./helpers";
import type { Registration, Registrations } from "./registrations";
import type { Route, Routes } from "./routes";
import type { Script } from "./scripts";
import { fits, GAP, isBlank, type Sketch, Sketcher } from "./sketches";
import { argumentOf, type Identity, type Use, type Uses } from "./uses";

export interface Send {
  readonly kind: NonNullable<Rule["sends"]>;
  readonly by: string;
  readonly why: string;
  readonly targets: readonly Place[];
  /** One receiver has the key, and the sender is surely the framework's. */
  readonly isSure: boolean;
  /** The key is not known, so any receiver of its kind may run. */
  readonly isOpen: boolean;
  /** The occasions on which hooks run with it. */
  readonly triggers: readonly string[];
  /** The client goes on to wherever the view redirects. */
  readonly follows?: boolean;
}

export interface Receivers {
  readonly registrations: Registrations;
  readonly routes: Routes;
  readonly commands: Commands;
  readonly scripts: readonly Script[];
}

export class Sends {
  private byCall: Map<Place, Send[]> | undefined;
  private signals: Map<Identity, Registration[]> | undefined;
  private readonly callLists = new Map<Place, readonly Place[]>();

  constructor(
    private readonly uses: Uses,
    private readonly receivers: Receivers,
  ) {}

  /** By Call. A helper that is given its key sends from each of its own calls. */
  get all(): ReadonlyMap<Place, readonly Send[]> {
    if (this.byCall) return this.byCall;
    this.byCall = new Map();
    for (const use of this.uses.all("sends")) this.follow(use);
    for (const task of this.receivers.registrations.all) this.addStandIns(task);
    return this.byCall;
  }

  /** The routes that a response may send the client on to. Undefined if that is not known. */
  redirectedBy(use: Use): readonly Route[] | undefined {
    const { routes } = this.receivers;
    const found = this.sketcher()
      .texts(use.file, argumentOf(use, use.rule.redirects))
      .map((key) => {
        if (/^\w+:\/\//.test(key)) return { routes: NOTHING, isKnown: true };
        const matched = key.includes("/") ? routes.taking(key, ["GET"]) : routes.labelled(key);
        return { routes: matched, isKnown: matched.length > 0 };
      });
    return found.every(({ isKnown }) => isKnown) ? found.flatMap((each) => each.routes) : undefined;
  }

  private sketcher(): Sketcher {
    return new Sketcher(this.uses, (label) =>
      this.receivers.routes.labelled(label).map(({ pattern }) => pattern.example),
    );
  }

  private follow(use: Use, frame?: Frame): void {
    const { analysis } = this.uses.view;
    const sketcher = this.sketcher();
    const send = this.read(use, sketcher, frame);
    const place = frame ? outermostCall(frame) : use.file.place(use.node);
    const { needs } = sketcher;
    const isHelper = needs?.file === place.file && place.file.facts.frame(place.node) === needs.node;
    const isFollowed = isHelper && depthOf(frame) < MAX_HELPERS && isTestCode(analysis, needs) && send?.isSure !== true;
    const calls = isFollowed ? remember(this.callLists, needs, () => callsOfHelper(this.uses, needs)) : NOTHING;
    for (const call of calls) this.follow(use, calledFrom(frame, needs!, call));
    if (send && calls.length === 0) append(this.byCall!, place, send);
  }

  /** `task.delay()` runs `task`. */
  private addStandIns({ use, by, handlers }: Registration): void {
    const standIns = use?.rule.standIns;
    for (const handler of standIns ? handlers : NOTHING) {
      const calls = callsNaming(this.uses, handler, ({ facts }, mention) => {
        const method = facts.parent(mention);
        return facts.isAttributeObject(mention) && facts.isCallee(method) && isAmong(facts.text(method), standIns)
          ? method
          : undefined;
      });
      const send = {
        kind: "task",
        by,
        why: "it is run as a task",
        targets: [handler],
        isSure: true,
        isOpen: false,
        triggers: [],
      } as const;
      for (const call of calls) append(this.byCall!, call, send);
    }
  }

  private read(use: Use, sketcher: Sketcher, frame: Frame | undefined): Send | undefined {
    const { rule, file } = use;
    const kind = rule.sends!;
    const key = argumentOf(use, rule.key);
    const isInTest = isTestCode(this.uses.view.analysis, file.place(use.node));
    if ((use.isGuess || rule.isForTests || kind === "script") && !isInTest) return undefined;
    const send = (why: string, found: readonly Place[], isOpen: boolean, isSure = !isOpen): Send | undefined => {
      const targets = unique(found);
      if (targets.length === 0 && !isOpen) return undefined;
      return { kind, by: rule.by, why, targets, isOpen, isSure: isSure && !use.isGuess, triggers: [kind] };
    };
    switch (kind) {
      case "route":
        return this.request(use, sketcher.texts(file, key, frame));
      case "command": {
        const groups = this.groupsOf(use);
        if (use.isGuess && groups[0] === undefined) return undefined;
        const lists = key === undefined ? [[]] : sketcher.words(file, key, frame);
        const runs = groups.flatMap((group) => lists.map((words) => this.receivers.commands.run(group, words)));
        const isSure = runs.length === 1 && lists[0][0] !== GAP;
        return send(
          "the words name this command",
          runs.flatMap((each) => each ?? []),
          runs.includes(undefined),
          isSure,
        );
      }
      case "script": {
        const words = sketcher.words(file, key, frame).flat();
        const isNamed = ({ name }: Script): boolean =>
          words.some((word) => word === name || word.endsWith(`/${name}`) || name === `python -m ${word}`);
        return send(
          "it is started as a program",
          this.receivers.scripts.filter(isNamed).map(({ target }) => target),
          false,
        );
      }
      case "task": {
        const names = sketcher.texts(file, key, frame);
        const tasks = this.receivers.registrations.all.filter((each) => each.kind === "task");
        const named = tasks.filter((task) =>
          this.taskNames(task).some((name) => names.some((each) => !isBlank(each) && fits(each, name))),
        );
        return send(
          "it is the task of this name",
          named.flatMap(({ handlers }) => handlers),
          names.some(isBlank),
        );
      }
      case "signal":
        return send(
          "it receives the signal",
          this.listenersOf(use).flatMap(({ handlers }) => handlers),
          false,
        );
    }
  }

  taskNames({ keys, handlers }: Registration): readonly Sketch[] {
    return keys.length > 0
      ? keys
      : handlers.map((each) => this.uses.view.analysis.part(Symbols).info(each).qualifiedName);
  }

  private request(use: Use, addresses: readonly Sketch[]): Send | undefined {
    const { routes } = this.receivers;
    const { rule, file } = use;
    // Without its receiver, only a path tells `cache.get(key)` from a request.
    const isOnClient = /client/i.test(file.source(file.facts.callee(use.node)));
    if (use.isGuess && !isOnClient && !addresses.some((each) => /^\0?\//.test(each))) return undefined;
    const matches = addresses
      .filter((each) => !/^https?:\/\/(?!testserver|localhost|test\b|\0)/.test(each))
      .map((address) => routes.taking(address, routes.methodsOf(use)));
    const taken = unique(matches.flat());
    const targets = unique(taken.flatMap(({ handler, cls }) => [handler, cls].filter((each) => each !== undefined)));
    const flag = argumentOf(use, rule.follows);
    return {
      kind: "route",
      by: taken[0]?.registration.by ?? rule.by,
      why: taken.length > 0 ? `the request takes the route ${taken[0].name}` : "",
      targets,
      isSure: !use.isGuess && new Set(taken.map(({ handler }) => handler)).size === 1,
      isOpen: matches.some((each) => each.length === 0),
      triggers: unique(["request", ...taken.flatMap(({ registration }) => routes.triggerOf(registration) ?? [])]),
      follows: flag === undefined ? rule.follows === true : file.facts.text(flag) !== "False",
    };
  }

  private groupsOf(use: Use): (Identity | undefined)[] {
    const given = argumentOf(use, use.rule.on);
    const groups = this.uses.identities(use.file, given).filter((each) => typeof each !== "string");
    return groups.length > 0 ? groups : [undefined];
  }

  /** The signals that a use names. A library's own is known by its last name, whichever module it is taken from. */
  signalsOf(use: Use): Identity[] {
    const { file, rule } = use;
    const given = argumentOf(use, rule.on);
    const isList = given !== undefined && [Kind.List, Kind.Tuple].includes(file.facts.kind(given));
    const named = isList
      ? file.facts.children(given).flatMap((each) => this.uses.identities(file, each))
      : this.uses.identities(file, given);
    return [...(rule.on === "self" ? use.receivers : named), ...expandNames(rule.signals)].map((each) =>
      typeof each === "string" ? lastPart(each) : each,
    );
  }

  /** The classes whose signals alone a receiver takes. */
  sendersFor({ use }: Registration): Place[] {
    const given = use && argumentOf(use, use.rule.sender);
    const values = use && given !== undefined ? this.uses.values(use.file, given) : NOTHING;
    return values.flatMap((value) => (value.kind === "class" ? [value.cls] : []));
  }

  private listenersOf(use: Use): Registration[] {
    if (!this.signals) {
      this.signals = new Map();
      for (const each of this.receivers.registrations.all)
        for (const signal of each.kind === "signal" && each.use ? this.signalsOf(each.use) : NOTHING)
          append(this.signals, signal, each);
    }
    const listeners = this.signalsOf(use).flatMap((signal) => this.signals!.get(signal) ?? []);
    return use.rule.signals ? listeners.filter((each) => this.maySendFor(use, each)) : listeners;
  }

  /** `book.save()` is heard only by those that listen to books, or to all models. */
  private maySendFor({ file, node }: Use, listener: Registration): boolean {
    const { facts } = file;
    const { classes } = this.uses.view.analysis.names;
    if (argumentOf(listener.use!, listener.use!.rule.sender) === undefined) return true;
    const wanted = this.sendersFor(listener);
    return this.uses.values(file, facts.object(facts.callee(node))).some((value) => {
      const model = value.kind === "object" ? value.payload : value.kind === "super" ? value.receiver : value;
      return model?.kind === "instance" && wanted.some((cls) => classes.derivesFrom(cls, model.cls));
    });
  }
}
