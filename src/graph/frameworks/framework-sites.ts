/** The edges that frameworks add to the call graph. */
import { NOTHING, unique } from "../../base/collections";
import type { Range } from "../../base/positions";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { classAround, Fixtures } from "../../names/fixtures";
import { callRange, type FrameworkCall, isCallable, type Site } from "../sites";
import { nameOf, nameRange } from "../symbols";
import { runnerOf } from "../tests";
import type { View } from "../view";
import { Application, originOf } from "./application";
import { membersOf } from "./hooks";
import type { Registration } from "./registrations";

const NAMES_SHOWN = 2;

export function frameworkSitesAt(view: View, file: SourceFile, node: Node): readonly Site[] {
  const { facts } = file;
  if (!view.analysis.project.isInWorkspace(file.path)) return NOTHING;
  switch (facts.kind(node)) {
    case Kind.Call:
      return [...registrationSites(view, file, node), ...sendSites(view, file, node)];
    case Kind.Decorator:
    case Kind.String:
    case Kind.Class:
      return registrationSites(view, file, node);
    case Kind.Function:
      return [...registrationSites(view, file, node), ...runnerSites(view, file.place(node))];
    case Kind.Block: {
      const holder = file.place(facts.parent(node));
      const kind = facts.kind(holder.node);
      return kind === Kind.Class
        ? hookSites(view, holder)
        : kind === Kind.Function
          ? injectionSites(view, holder)
          : NOTHING;
    }
    default:
      return NOTHING;
  }
}

export function frameworkNodesLeadingTo(view: View, definition: Place): readonly Place[] {
  if (!isCallable(definition)) return NOTHING;
  const { registrations, injections, sends } = Application.of(view);
  const owner = classAround(definition);
  const classes = owner ? [owner, ...view.analysis.hierarchy.descendants(owner)] : NOTHING;
  const registered = [definition, ...classes].flatMap((each) => registrations.of(each));
  const isStarted = Application.of(view).scripts.some(({ target }) => target === definition);
  const mayBeSentTo =
    isStarted || registered.some(({ kind }) => kind !== "hook" && kind !== "tag" && kind !== "fixture");
  const bodyOf = ({ file, node }: Place): Place => file.place(file.facts.body(node));
  return unique([
    definition,
    ...registered.map(({ origin }) => origin),
    ...[...classes, ...injections.askersOf(definition)].map(bodyOf),
    ...(mayBeSentTo ? sends.all.keys() : NOTHING),
  ]);
}

/** How a framework takes a name that is written in one of its calls: as a site of its own, or only to be asked for elsewhere. */
export function takenByFramework(view: View, file: SourceFile, mention: Node): "registered" | "injected" | undefined {
  const { facts } = file;
  if (!view.analysis.project.isInWorkspace(file.path)) return undefined;
  if (facts.kind(mention) === Kind.String && Application.of(view).registrations.at(file, mention)) return "registered";
  const holdsArguments = (node: Node): boolean => [Kind.Call, Kind.Keyword, Kind.Attribute].includes(facts.kind(node));
  for (let node = facts.parent(mention); node > MODULE_NODE && holdsArguments(node); node = facts.parent(node)) {
    if (facts.kind(node) !== Kind.Call || facts.contains(facts.callee(node), mention)) continue;
    const { uses, registrations } = Application.of(view);
    const registration = registrations.at(file, node);
    if (registration && facts.contains(registration.spelling, mention)) {
      const isHandler = (each: Place): boolean => registration.handlers.includes(each);
      return !facts.isCallee(mention) && registrations.handlersAt(file, mention).some(isHandler)
        ? "registered"
        : undefined;
    }
    if (uses.acting(file, node)?.rule.injects) return "injected";
  }
  return undefined;
}

/** What a framework runs of a class that it is given, if no base class tells: all that is public. */
export function methodsRunOn(view: View, cls: Place): Place[] {
  if (cls.file.facts.kind(cls.node) !== Kind.Class) return [];
  const isDescribed = Application.of(view)
    .hooks.rulesOf(cls)
    .some((rule) => rule.hooks);
  return [...membersOf(view.analysis, cls)]
    .filter(([name]) => name === "__init__" || name === "__call__" || (!isDescribed && !name.startsWith("_")))
    .map(([, member]) => member);
}

function site(
  origin: Place,
  range: Range,
  framework: FrameworkCall,
  sure: readonly Place[],
  possible: readonly Place[] = NOTHING,
): Site {
  const name = nameOf(sure.at(0) ?? possible[0]);
  return {
    ...origin,
    kind: "framework",
    name,
    range,
    framework,
    resolution: { resolved: sure, possible, isOpen: false },
  };
}

function registrationSites(view: View, file: SourceFile, node: Node): Site[] {
  const application = Application.of(view);
  const registration = application.registrations.at(file, node);
  if (!registration || registration.handlers.length === 0) return [];
  const { origin, by, handlers, use, when } = registration;
  const ways = handlers
    .flatMap((each) => application.waysInto(each))
    .filter((way) => way.registration === registration);
  const targets = unique([...handlers, ...ways.map(({ handler }) => handler)]);
  const methods = handlers.flatMap((each) => methodsRunOn(view, each)).filter((each) => !targets.includes(each));
  const owner = when === "class" ? classAround(handlers[0]) : undefined;
  const why = registration.why ?? describe(registration, unique(ways.map(({ entry }) => entry.name)));
  const framework = { by, why, role: owner ? "hook" : "registers", owner } as const;
  const isSure = !use?.isGuess && handlers.length === 1;
  return [
    site(
      origin,
      originOf(registration).range,
      framework,
      isSure ? targets : [],
      isSure ? methods : [...targets, ...methods],
    ),
  ];
}

function describe({ kind }: Registration, names: readonly string[]): string {
  const listed =
    names.slice(0, NAMES_SHOWN).join(", ") +
    (names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "");
  if (kind === "tag") return "it is registered for templates";
  if (names.length === 0) return `it is registered as a ${kind}`;
  return kind === "signal" ? `it receives ${listed}` : `it is the ${kind} ${listed}`;
}

function runnerSites(view: View, definition: Place): Site[] {
  const runner = runnerOf(view.analysis, definition);
  if (!runner || Fixtures.of(view.analysis.names).at(definition)) return [];
  const { file, node } = definition;
  return [
    site(definition, nameRange(file, file.facts.definedName(node)), { ...runner, role: "registers" }, [definition]),
  ];
}

function sendSites(view: View, file: SourceFile, call: Node): Site[] {
  const { uses, sends } = Application.of(view);
  const place = file.place(call);
  return (uses.isPossible("sends") ? (sends.all.get(place) ?? NOTHING) : NOTHING)
    .filter(({ targets }) => targets.length > 0)
    .map(({ by, why, targets, isSure }) =>
      site(place, callRange(file, call), { by, why, role: "sends" }, isSure ? targets : [], isSure ? [] : targets),
    );
}

function hookSites(view: View, cls: Place): Site[] {
  const { file, node } = cls;
  const { facts } = file;
  const [base = facts.definedName(node)] = argumentsOf(facts, facts.baseList(node)).positional;
  return Application.of(view)
    .hooks.of(cls)
    .filter(({ isUnlisted }) => !isUnlisted)
    .map(({ member, by, why, isAssumed }) =>
      site(
        file.place(facts.body(node)),
        nameRange(file, base),
        { by, why, role: "hook", owner: cls },
        isAssumed ? [] : [member],
        isAssumed ? [member] : [],
      ),
    );
}

function injectionSites(view: View, definition: Place): Site[] {
  const { file, node } = definition;
  return Application.of(view)
    .injections.into(definition)
    .filter(({ providers }) => providers.length > 0)
    .map(({ by, why, spelling, providers }) =>
      site(file.place(file.facts.body(node)), nameRange(file, spelling), { by, why, role: "sends" }, providers),
    );
}
