/** What the program hands to a framework: by a decorator, a call, a string in its settings, or a file's place. */
import picomatch from "picomatch/posix";
import { append, memoized, NOTHING, remember, unique } from "../../base/collections";
import { baseName } from "../../base/paths";
import { Trait } from "../../flow/values/value";
import { toolLoading } from "../../index/loaders";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { FileRule, Registered } from "../../knowledge/framework-rules";
import { expandNames, type Frameworks, isAmong, type Setting } from "../../knowledge/frameworks";
import { argumentsIn, argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";
import { Denotations } from "../denotations";
import { isPlace, referentsOf } from "../resolution";
import { isCallable } from "../sites";
import { nameOf } from "../symbols";
import {
  calledFrom,
  callsOfHelper,
  depthOf,
  type Frame,
  MAX_HELPERS,
  outermostCall,
  takerOf,
  writtenAs,
} from "./helpers";
import { type Sketch, Sketcher } from "./sketches";
import { argumentOf, decoratedBy, type Use, type Uses } from "./uses";

export interface Registration {
  readonly kind: Registered;
  readonly by: string;
  readonly why?: string;
  readonly when?: string;
  /** A Decorator, a Call, a String, or the definition that is found by its place. */
  readonly origin: Place;
  /** The node that names the handler, or the decorator. */
  readonly spelling: Node;
  /** Functions and classes. */
  readonly handlers: readonly Place[];
  /** The method of a class that does the work. */
  readonly method?: string;
  /** As they are written. Empty if the handler's own name serves. */
  readonly keys: readonly Sketch[];
  readonly use?: Use;
}

/** What is registered at the calls of helpers: by the use inside the helper, and by the call. */
interface ByHelpers {
  readonly byUse: Map<Use, Registration[]>;
  readonly byCall: Map<Place, Registration>;
}

const MAX_WRAPPERS = 6;
const DOTTED = /^\w+(?:[.:]\w+)+$/;

const pathMatcher = memoized(({ paths }: FileRule) =>
  picomatch(
    expandNames(paths).map((glob) => `**/${glob}`),
    { dot: true },
  ),
);

/** A file's path does not change, so this outlasts edits of other files. */
const rulesForPlace = memoized(({ all }: Frameworks) => {
  const rules = all.flatMap(({ name: by, files = [] }) => files.map((rule) => ({ ...rule, by })));
  return memoized(({ path }: SourceFile) => rules.filter((rule) => pathMatcher(rule)(path)));
});

export class Registrations {
  private readonly byUse = new Map<Use, Registration | undefined>();
  private readonly byFile = new Map<SourceFile, readonly Registration[]>();
  private ofHelpers: ByHelpers | undefined;
  private listed: readonly Registration[] | undefined;
  private byHandler: Map<Place, Registration[]> | undefined;

  constructor(private readonly uses: Uses) {}

  get all(): readonly Registration[] {
    const { uses } = this;
    return (this.listed ??= [
      ...[...uses.all("registers"), ...uses.all("injects")].flatMap(
        (use) => this.madeByHelpers.byUse.get(use) ?? this.madeBy(use) ?? [],
      ),
      ...uses.files.flatMap((file) => this.inFile(file)),
    ]);
  }

  of(handler: Place): readonly Registration[] {
    if (!this.byHandler) {
      this.byHandler = new Map();
      for (const each of this.all) for (const place of each.handlers) append(this.byHandler, place, each);
    }
    return this.byHandler.get(handler) ?? NOTHING;
  }

  at(file: SourceFile, node: Node): Registration | undefined {
    const { facts } = file;
    const kind = facts.kind(node);
    if (kind !== Kind.Decorator && kind !== Kind.Call)
      return this.inFile(file).find(({ origin }) => origin.node === node);
    const use = kind === Kind.Call ? this.uses.acting(file, node) : this.uses.at(file, facts.operand(node));
    if (!use) return kind === Kind.Call ? this.madeByHelpers.byCall.get(file.place(node)) : undefined;
    const registration = this.madeByHelpers.byUse.has(use) ? undefined : this.madeBy(use);
    return registration?.origin.node === node ? registration : undefined;
  }

  madeBy(use: Use): Registration | undefined {
    return remember(this.byUse, use, () => this.read(use));
  }

  /** The functions and classes that an argument stands for, without what only wraps them. */
  handlersAt(file: SourceFile, node: Node, depth = 0): Place[] {
    const { facts } = file;
    const { names } = this.uses.view.analysis;
    if (depth > MAX_WRAPPERS) return [];
    const direct = (): Place[] =>
      this.uses.values(file, node).flatMap((value) => {
        if (value.kind === "function") return value.traits & Trait.Wrapper ? [] : [value.definition];
        return value.kind === "class" || value.kind === "instance" ? [value.cls] : [];
      });
    if (facts.kind(node) === Kind.String) return this.namedBy(file, node);
    if (facts.kind(node) !== Kind.Call) {
      const assigned = names.resolve(file, node).flatMap((meaning) => {
        const value = meaning.kind === "binding" ? assignedValue(meaning) : NO_NODE;
        const isMade = meaning.kind === "binding" && meaning.file.facts.kind(value) === Kind.Call;
        return isMade ? this.handlersAt(meaning.file, value, depth + 1) : [];
      });
      return unique(assigned.length > 0 ? assigned : direct());
    }
    const callee = facts.callee(node);
    // As in `Page.as_view()`.
    const owners = facts.kind(callee) === Kind.Attribute ? this.uses.values(file, facts.object(callee)) : NOTHING;
    const classes = owners.flatMap((value) => (value.kind === "class" ? [value.cls] : []));
    if (classes.length > 0) return unique(classes);
    const wrapped = argumentsOf(facts, node)
      .positional.filter(
        (each) =>
          facts.kind(each) === Kind.Call ||
          this.uses.values(file, each).every(({ kind }) => kind !== "text" && kind !== "instance"),
      )
      .flatMap((each) => this.handlersAt(file, each, depth + 1));
    return unique([...wrapped, ...direct()]);
  }

  private get madeByHelpers(): ByHelpers {
    if (this.ofHelpers) return this.ofHelpers;
    const found: ByHelpers = (this.ofHelpers = { byUse: new Map(), byCall: new Map() });
    for (const use of this.uses.all("registers")) {
      const handler = decoratedBy(use) === NO_NODE ? handlerArguments(use).at(0) : undefined;
      for (const each of handler === undefined ? NOTHING : this.atCallsOfHelper(use, handler)) {
        append(found.byUse, use, each);
        found.byCall.set(each.origin, each);
      }
    }
    return found;
  }

  /** Where a use's handler is a parameter, each call that gives it makes a registration of its own. */
  private atCallsOfHelper(use: Use, handler: Node, frame?: Frame): Registration[] {
    const { file } = use;
    const written = writtenAs({ file, node: handler, frame });
    const helper = written.frame || depthOf(frame) >= MAX_HELPERS ? undefined : takerOf(written);
    const calls = helper ? callsOfHelper(this.uses, helper) : NOTHING;
    if (calls.length > 0)
      return calls.flatMap((call) => this.atCallsOfHelper(use, handler, calledFrom(frame, helper!, call)));
    const origin = frame && outermostCall(frame);
    if (origin?.file !== written.file || !origin.file.facts.contains(origin.node, written.node)) return [];
    const callee = file.facts.callee(use.node);
    const receiver =
      file.facts.kind(callee) === Kind.Attribute && writtenAs({ file, node: file.facts.object(callee), frame });
    const receivers = receiver ? this.uses.identities(receiver.file, receiver.node) : use.receivers;
    const framed = { ...use, frame, receivers };
    const { registers, by, why, when } = use.rule;
    const handlers = this.handlersAt(written.file, written.node);
    if (handlers.length === 0) return [];
    return [
      {
        kind: registers!,
        by,
        why,
        when,
        keys: this.keysOf(framed),
        use: framed,
        origin,
        spelling: written.node,
        handlers,
      },
    ];
  }

  private namedBy(file: SourceFile, string: Node): Place[] {
    if (!DOTTED.test(file.facts.text(string))) return [];
    const meant = this.uses.view.analysis.part(Denotations).of(file, string, undefined);
    return referentsOf(meant).filter(isPlace).filter(isCallable);
  }

  private read(use: Use): Registration | undefined {
    const { rule, file, node } = use;
    const { facts } = file;
    const kind = rule.registers ?? (rule.injects && isForEveryRequest(use) ? "hook" : undefined);
    const decorated = decoratedBy(use);
    if (!kind || (decorated !== NO_NODE && !rule.decorates)) return undefined;
    const keys = this.keysOf(use);
    // Without its receiver, only a path tells `cache.get("key")` from a route.
    if (use.isGuess && kind === "route" && !keys.some((key) => /^(?:\/|$)/.test(key))) return undefined;
    const common = { kind, by: rule.by, why: rule.why, when: rule.when, keys, use };
    if (decorated !== NO_NODE) {
      const spelling = facts.kind(node) === Kind.Call ? facts.callee(node) : node;
      return { ...common, origin: file.place(facts.parent(node)), spelling, handlers: [file.place(decorated)] };
    }
    const written = handlerArguments(use);
    const spelling = written.find((each) => this.handlersAt(file, each).length > 0);
    // A route without a handler of ours still holds other routes, or answers requests.
    if (spelling === undefined && (kind !== "route" || written.length === 0)) return undefined;
    const handlers = spelling === undefined ? [] : this.handlersAt(file, spelling);
    return { ...common, origin: file.place(node), spelling: spelling ?? written[0], handlers };
  }

  private keysOf(use: Use): Sketch[] {
    const key = argumentOf(use, use.rule.key);
    if (key === undefined || use.file.facts.text(key) === "None") return [];
    // `register.filter(name, function)` may be given the function alone.
    const isHandler = this.uses.values(use.file, key).some(({ kind }) => kind === "function");
    return isHandler ? [] : new Sketcher(this.uses).texts(use.file, key, use.frame);
  }

  private inFile(file: SourceFile): readonly Registration[] {
    return remember(this.byFile, file, () => [...this.foundByPlace(file), ...this.namedInSettings(file)]);
  }

  private foundByPlace(file: SourceFile): Registration[] {
    const { facts, path } = file;
    return rulesForPlace(this.uses.frameworksFor(file))(file).flatMap((rule) => {
      if (rule.binds && !facts.variables(MODULE_NODE).has(rule.binds)) return [];
      const { registers: kind = "hook", by, why, when, method } = rule;
      const stem = baseName(path).replace(/\.py$/, "");
      return [...facts.variables(MODULE_NODE)]
        .filter(([name]) => isAmong(name, rule.defines))
        .flatMap(([, { bindings }]) => bindings.map((binding) => file.place(facts.parent(binding))))
        .filter(isCallable)
        .map((origin) => ({
          ...{ kind, by, why, when, method, origin, handlers: [origin] },
          spelling: facts.definedName(origin.node),
          keys: [facts.isFunction(origin.node) && when !== "migrate" ? nameOf(origin) : stem],
        }));
    });
  }

  /** In a file that a tool loads as its settings, any dotted name in a variable is code that the tool runs. */
  private namedInSettings(file: SourceFile): Registration[] {
    const { facts } = file;
    const { project } = this.uses.view.analysis;
    const loader = toolLoading(project, file);
    if (loader?.kind !== "configuration") return this.settingsAmongCode(file);
    const { settings } = this.uses.frameworksFor(file);
    return facts.all(Kind.String).flatMap((string) => {
      const handlers = facts.frame(string) === MODULE_NODE ? this.namedBy(file, string) : NOTHING;
      if (handlers.length === 0) return [];
      const [variable] = facts.all(Kind.Name, facts.statement(string)).map((each) => facts.text(each));
      const known = settings.find((each) => isAmong(variable, each.variable));
      return [bySetting({ by: loader.tool, ...known, variable }, file.place(string), handlers)];
    });
  }

  /** Some settings stand in other files, as Django's `handler404` does beside the routes. */
  private settingsAmongCode(file: SourceFile): Registration[] {
    const variables = file.facts.variables(MODULE_NODE);
    const bound = this.uses.frameworksFor(file).settings.filter(({ variable }) => variables.has(variable));
    return bound.flatMap((setting) =>
      variables.get(setting.variable)!.bindings.flatMap((binding) => {
        const value = assignedValue({ file, node: binding });
        const handlers = value === NO_NODE ? NOTHING : this.handlersAt(file, value);
        return handlers.length > 0 ? [bySetting(setting, file.place(value), handlers)] : [];
      }),
    );
  }
}

/** The arguments of a call that may be its handler. */
function handlerArguments({ rule, file: { facts }, node, given }: Use): Node[] {
  const slots = rule.handler ?? rule.injects;
  const written = slots === "keywords" ? [...given.keywords.values()] : argumentsIn(given, slots);
  // As in `app.route("/")(view)`.
  const applied = rule.decorates && facts.isCallee(node) ? argumentsOf(facts, facts.parent(node)).positional : NOTHING;
  return [...written, ...applied];
}

function bySetting({ variable, by, when }: Setting, origin: Place, handlers: readonly Place[]): Registration {
  const why = `the setting ${variable} names it`;
  return { kind: "hook", by, why, when, origin, spelling: origin.node, handlers, keys: [variable] };
}

/** The names under which a tag or a fixture is asked for. */
export function namesOf({ keys, handlers }: Registration): readonly string[] {
  return keys.length > 0 ? keys : handlers.map(nameOf);
}

/** A dependency that is given to a router, and so to no one function. */
function isForEveryRequest({ file: { facts }, node }: Use): boolean {
  const list = facts.parent(node);
  const keyword = facts.parent(list);
  if (facts.kind(list) !== Kind.List || facts.kind(keyword) !== Kind.Keyword) return false;
  return facts.kind(facts.parent(facts.parent(keyword))) !== Kind.Decorator;
}
