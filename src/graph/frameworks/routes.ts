/** Every route with its whole path, and the routes that a request may take. */
import { NOTHING, remember } from "../../base/collections";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Class } from "../../names/classes";
import { nameOf } from "../symbols";
import { type Hooks, membersOf } from "./hooks";
import { displayPath, PathPattern, readingsOf } from "./paths";
import type { Registration, Registrations } from "./registrations";
import type { Registries } from "./registries";
import { describeSketch, fits, isBlank, type Sketch, Sketcher } from "./sketches";
import { argumentOf, type Use, type Uses } from "./uses";

export interface Route {
  readonly registration: Registration;
  /** `GET /users/<pk>`. */
  readonly name: string;
  readonly method?: string;
  readonly pattern: PathPattern;
  /** Absent where a library answers. */
  readonly handler?: Place;
  /** The class that the handler serves in. */
  readonly cls?: Class;
}

const HTTP_METHOD = /^(?:get|post|put|patch|delete|head|options|trace|websocket)$/;

export class Routes {
  private listed: readonly Route[] | undefined;
  private readonly matched = new Map<Sketch, readonly Route[]>();
  private readonly labels = new Map<Registration, readonly Sketch[]>();

  constructor(
    private readonly uses: Uses,
    private readonly registrations: Registrations,
    private readonly registries: Registries,
    private readonly hooks: Hooks,
  ) {}

  get all(): readonly Route[] {
    if (this.listed) return this.listed;
    const routes = this.registrations.all.filter(({ kind }) => kind === "route");
    const holders = new Set(
      routes.length > 0 ? [...this.registries.mounts.values()].flat().map(({ parent }) => parent) : [],
    );
    const answers = (each: Registration): boolean => !holders.has(each.origin) || this.triggerOf(each) !== undefined;
    return (this.listed = routes.filter(answers).flatMap((each) => this.routesOf(each)));
  }

  /** Empty if the address is not known, or no route has it. */
  taking(address: Sketch, methods: readonly string[]): readonly Route[] {
    const routes = remember(this.matched, address, () => this.match(address));
    const served = routes.filter(({ method }) => method === undefined || methods.includes(method));
    // With another method, the view's decorators or its class still run.
    return served.length > 0 ? served : routes;
  }

  /** A label may have a namespace before it, and a router adds an action's name after it. */
  labelled(label: Sketch): readonly Route[] {
    const wanted = label.replace(/^.*[:.]/, "");
    if (isBlank(wanted)) return NOTHING;
    const exact = this.all.filter((route) => this.labelsOf(route).some((each) => fits(wanted, each)));
    const isOfRouter = (route: Route): boolean => this.labelsOf(route).some((each) => wanted.startsWith(`${each}-`));
    return exact.length > 0 ? exact : this.all.filter((route) => route.cls && isOfRouter(route));
  }

  /** The occasion that a library's handler is, such as the admin site. */
  triggerOf({ origin: { file }, spelling, handlers }: Registration): string | undefined {
    const isNamed = handlers.length === 0 && file.facts.kind(spelling) === Kind.Attribute;
    return isNamed ? this.uses.at(file, spelling)?.rule.triggers : undefined;
  }

  /** The HTTP methods that a route, a decorator or a request names. Empty for any. */
  methodsOf(use: Use): string[] {
    const given = argumentOf(use, use.rule.methods);
    if (given !== undefined) {
      const written = new Sketcher(this.uses).words(use.file, given, use.frame).flat();
      return written.some(isBlank) ? [] : written.map((each) => each.toUpperCase());
    }
    return HTTP_METHOD.test(use.name) ? [use.name.toUpperCase()] : use.rule.method ? [use.rule.method] : [];
  }

  private match(address: Sketch): readonly Route[] {
    if (isBlank(address.replace(/[?#].*/s, ""))) return NOTHING;
    const readings = readingsOf(address);
    for (const takesGreedy of [false, true]) {
      for (const reading of readings) {
        const found = this.all.filter(({ pattern }) => pattern.isGreedy === takesGreedy && pattern.accepts(reading));
        // A catch-all may be meant as well as a route that a gap could spell.
        const isOnlyByGap = reading === readings[2] && reading !== readings[0];
        const greedy = isOnlyByGap
          ? this.all.filter(({ pattern }) => pattern.isGreedy && pattern.accepts(readings[0]))
          : [];
        if (found.length > 0) return [...found, ...greedy];
      }
    }
    return NOTHING;
  }

  private labelsOf({ registration, handler }: Route): readonly Sketch[] {
    return remember(this.labels, registration, () => {
      const { use } = registration;
      const label = use && argumentOf(use, use.rule.label);
      if (use && label !== undefined) return new Sketcher(this.uses).texts(use.file, label, use.frame);
      return handler ? [nameOf(handler)] : NOTHING;
    });
  }

  private routesOf(registration: Registration): Route[] {
    const { use, handlers } = registration;
    const own = use ? this.methodsOf(use) : [];
    return this.registries.pathsOf(registration).flatMap((path) => {
      const routes = (ending: string, methods: readonly string[], handler?: Place, cls?: Class): Route[] =>
        (methods.length > 0 ? methods : [undefined]).map((method) => ({
          ...{ registration, method, handler, cls, pattern: new PathPattern(path + ending) },
          name: [method, describeSketch(displayPath(path + ending))].filter(Boolean).join(" "),
        }));
      if (handlers.length === 0) return routes(this.triggerOf(registration) ? "<path:rest>" : "", own);
      return handlers.flatMap((handler) => {
        if (handler.file.facts.kind(handler.node) === Kind.Class)
          return this.servedBy(handler).flatMap((each) => routes(each.ending, each.methods, each.handler, handler));
        const limits = this.uses.decorating(handler).filter(({ rule }) => rule.wraps && (rule.method ?? rule.methods));
        return routes("", own.length > 0 ? own : limits.flatMap((each) => this.methodsOf(each)), handler);
      });
    });
  }

  /** The class itself stands for what its library base answers. */
  private servedBy(cls: Class): { ending: string; methods: string[]; handler: Place }[] {
    const rules = this.hooks.rulesOf(cls);
    const members = membersOf(this.uses.view.analysis, cls);
    const verbs = rules.flatMap(({ serves = {} }) =>
      Object.entries(serves).map(([name, served]) => {
        const [method, ending = ""] = served.split(" ");
        return { ending, methods: [method], handler: members.get(name) };
      }),
    );
    const own = [...new Map(verbs.map((each) => [`${each.methods[0]} ${each.ending}`, each])).values()].flatMap(
      ({ handler, ...rest }) => (handler ? [{ ...rest, handler }] : []),
    );
    const endings = new Set(verbs.length > 0 ? verbs.map(({ ending }) => ending) : [""]);
    for (const { ending } of own) endings.delete(ending);
    const detailPath = rules.find((rule) => rule.detailPath)?.detailPath ?? "";
    const added = [...members].flatMap(([name, handler]) =>
      this.uses.decorating(handler).flatMap((use) => {
        if (!use.rule.addsRoute) return [];
        const [given, detail] = [argumentOf(use, use.rule.addsRoute), argumentOf(use, use.rule.detail)];
        const isDetail = detail !== undefined && use.file.facts.text(detail) === "True";
        const paths = given === undefined ? [name] : new Sketcher(this.uses).texts(use.file, given);
        return paths.map((path) => ({
          ending: `${isDetail ? detailPath : ""}/${path}/`,
          methods: this.methodsOf(use),
          handler,
        }));
      }),
    );
    return [...own, ...[...endings].map((ending) => ({ ending, methods: [], handler: cls })), ...added];
  }
}
