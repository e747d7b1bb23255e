/**
 * How two signatures differ, and which calls each difference touches.
 *
 *     def get(url, timeout=None)   →   def get(url)
 *     get(url, timeout=3)          # broken
 *     get(url)                     # not
 */
import type { Parameter } from "../../base/answers";
import type { ApiParameter, CallShape, ChangeKind, DependencyUse } from "../../base/versions";

/** `maybe`: the place spreads arguments that cannot be seen. */
export type Hit = boolean | "maybe";

/** One difference between two objects. */
export interface Difference {
  readonly kind: ChangeKind;
  readonly breaking: boolean;
  readonly message: string;
  /** A place that it touches works no longer, even if callers in general are safe. */
  readonly breaksIfUsed?: boolean;
  /** The dotted names of the bases that a class has lost. */
  readonly lostBases?: readonly string[];
  /** The use's call counts no `self`. */
  readonly hits: (use: DependencyUse) => Hit;
}

type Named = Pick<Parameter, "name" | "kind">;

const byPosition = ({ kind }: Named): boolean => kind === "positional" || kind === "positional-only";
const byKeyword = ({ kind }: Named): boolean => kind === "positional" || kind === "keyword-only";
const isNamed = (parameter: Named): boolean => byPosition(parameter) || byKeyword(parameter);
const has = (parameters: readonly Named[], kind: Named["kind"]): boolean =>
  parameters.some((each) => each.kind === kind);
const either = (...hits: Hit[]): Hit => hits.includes(true) || (hits.includes("maybe") && "maybe");
const mayGetMore = ({ isPartial = false }: CallShape): Hit => isPartial && "maybe";
const not = (hit: Hit): Hit => (hit === "maybe" ? hit : !hit);

export function compareSignatures(old: readonly ApiParameter[], next: readonly ApiParameter[]): Difference[] {
  const found: Difference[] = [];
  const add = (kind: ChangeKind, breaking: boolean, message: string, hits: (call: CallShape) => Hit): void => {
    // An override is called as the new method is.
    const fits = (own: readonly Named[]): boolean =>
      (has(own, "var-positional") && has(own, "var-keyword") && !own.some(isNamed)) ||
      (breaking ? spelling(own) === spelling(next) : kind !== "parameter-added" || accepts(own, next));
    found.push({
      kind,
      breaking,
      message,
      breaksIfUsed: kind === "parameter-added",
      hits: ({ call, signature }) => (signature ? !fits(signature.parameters) : call !== undefined && hits(call)),
    });
  };
  const named = (parameters: readonly ApiParameter[], name: string): ApiParameter | undefined =>
    parameters.find((each) => each.name === name && isNamed(each));
  const kept = new Set<ApiParameter>();
  old.forEach((parameter, index) => {
    if (!isNamed(parameter)) return;
    const { name } = parameter;
    const inPlace = (call: CallShape): Hit => givesPosition(call, parameter, index);
    const byName = (call: CallShape): Hit => inPlace(call) !== true && givesKeyword(call, parameter);
    const omits = (call: CallShape): Hit => not(either(inPlace(call), byName(call), mayGetMore(call)));
    const heir = next.at(index);
    const isRenamed =
      heir !== undefined &&
      byPosition(parameter) &&
      byPosition(heir) &&
      !named(old, heir.name) &&
      (heir.defaultKey === parameter.defaultKey || !byKeyword(parameter));
    const now = named(next, name) ?? (isRenamed ? heir : undefined);
    if (!now) {
      const losesPlace =
        byPosition(parameter) && !(has(next, "var-positional") && index >= next.filter(byPosition).length);
      const losesName = byKeyword(parameter) && !has(next, "var-keyword");
      const rest = byKeyword(parameter) && !losesName ? ", though ** still takes the keyword" : "";
      const hits = (call: CallShape): Hit => either(losesPlace && inPlace(call), losesName && byName(call));
      return add("parameter-removed", losesPlace || losesName, `lost the parameter ${name}${rest}`, hits);
    }
    kept.add(now);
    if (now.name !== name && byKeyword(parameter) && byKeyword(now))
      add("parameter-renamed", true, `renamed the parameter ${name} to ${now.name}`, byName);
    if (byPosition(parameter) && !byPosition(now)) add("parameter-kind", true, `made ${name} keyword-only`, inPlace);
    else if (byPosition(parameter) && next.indexOf(now) !== index)
      add("parameter-moved", true, `moved ${name} from position ${index + 1} to ${next.indexOf(now) + 1}`, inPlace);
    if (byKeyword(parameter) && !byKeyword(now)) add("parameter-kind", true, `made ${name} positional-only`, byName);
    if (parameter.default !== null && now.default === null)
      add("parameter-required", true, `now requires ${name}`, omits);
    else if (parameter.defaultKey !== now.defaultKey) {
      const from =
        parameter.default === null ? undefined : `changed the default of ${name} from ${parameter.default} to`;
      add("default", false, `${from ?? `gave ${name} the default`} ${now.default}`, from ? omits : () => false);
    }
  });
  next.forEach((parameter, index) => {
    if (kept.has(parameter) || !isNamed(parameter)) return;
    const isRequired = parameter.default === null;
    // A place that an old parameter had is not given to the new one on purpose.
    const isGiven = (call: CallShape): Hit =>
      either(
        has(old, "var-positional") && givesPosition(call, parameter, index),
        has(old, "var-keyword") && givesKeyword(call, parameter),
        mayGetMore(call),
      );
    const message = `has the new ${isRequired ? "required" : "optional"} parameter ${parameter.name}`;
    add("parameter-added", isRequired, message, (call) => isRequired && not(isGiven(call)));
  });
  for (const { name, kind } of old.filter((each) => !isNamed(each) && !has(next, each.kind))) {
    const isKnown = (keyword: string): boolean => Boolean(named(next, keyword) ?? named(old, keyword));
    const most = Math.max(next.filter(byPosition).length, old.filter(byPosition).length);
    add("parameter-removed", true, `lost ${kind === "var-keyword" ? "**" : "*"}${name}`, (call) =>
      kind === "var-keyword"
        ? !call.keywords.every(isKnown) || (call.hasDoubleStar && "maybe")
        : call.positional > most || (call.hasStar && "maybe"),
    );
  }
  return found;
}

function givesPosition(call: CallShape, parameter: Named, index: number): Hit {
  return byPosition(parameter) && (index < call.positional || (call.hasStar && "maybe"));
}

function givesKeyword(call: CallShape, parameter: Named): Hit {
  return byKeyword(parameter) && (call.keywords.includes(parameter.name) || (call.hasDoubleStar && "maybe"));
}

function spelling(parameters: readonly Named[]): string {
  return parameters.map((each) => (isNamed(each) ? each.name : each.kind)).join();
}

/** Whether an override takes all that the method does. */
function accepts(own: readonly Named[], method: readonly Named[]): boolean {
  return method.every(
    (parameter, index) =>
      !isNamed(parameter) ||
      own.some(({ name }) => name === parameter.name) ||
      (byKeyword(parameter) && has(own, "var-keyword")) ||
      (byPosition(parameter) && index < own.filter(byPosition).length),
  );
}
