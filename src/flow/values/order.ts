/** A set's own order depends on what was asked before. Answers are put in this one, which depends on the code alone. */
import { memoized } from "../../base/collections";
import { compareText } from "../../base/paths";
import type { Place } from "../../index/source-file";
import type { Arguments } from "../../names/arguments";
import { mix } from "../solver/tables";
import type { Context } from "./context";
import type { Value, ValueSet } from "./value";

type Part = string | number;

export function compareValues(left: Value, right: Value): number {
  if (left.group !== right.group) return left.group - right.group;
  const [mine, theirs] = [partsOf(left), partsOf(right)];
  for (let at = 0; at < Math.min(mine.length, theirs.length); at++) {
    const [one, other] = [mine[at], theirs[at]];
    if (one === other) continue;
    return typeof one === "number" && typeof other === "number" ? one - other : compareText(String(one), String(other));
  }
  return mine.length - theirs.length;
}

export function comparePlaces(left: Place, right: Place): number {
  return left.file === right.file ? left.node - right.node : compareText(left.file.path, right.file.path);
}

function partsOf(value: Value | undefined): Part[] {
  switch (value?.kind) {
    case undefined:
      return [];
    case "function":
      return [value.traits, ...at(value.definition), value.filled, ...partsOf(value.receiver), ...of(value.closure)];
    case "class":
    case "instance":
      return [...at(value.cls), Number(value.isExact)];
    case "super":
      return [...at(value.after), "super", ...partsOf(value.receiver)];
    case "module":
    case "namespace":
      return [value.module.path ?? value.module.name, value.kind];
    case "library":
      return [value.name, value.kind, ...partsOf(value.receiver)];
    case "object":
      return [value.type, value.kind, ...at(value.site), ...partsOf(value.payload)];
    case "text":
      return [value.text, value.joins, value.suffix ?? -1];
    case "unknown":
      return [Number(value.isCut)];
    case "container": {
      const { origin, type } = value;
      if (origin.kind === "code") return [...at(origin.place), ...of(origin.context)];
      if (origin.kind === "model") return [...at(origin.invocation), origin.level, ...of(origin.invocation.context)];
      return origin.kind === "view" ? [...partsOf(origin.of), origin.view] : [type, ...at(origin.place)];
    }
  }
}

function at(place: Place | undefined): Part[] {
  return place ? [place.file.path, place.node] : [];
}

function of(context: Context | undefined): Part[] {
  if (!context) return [];
  const { callee, invocation } = context;
  const { passing } = invocation ?? {};
  const passed = passing?.kind === "values" ? [digestOf(passing.arguments)] : [];
  return [...partsOf(callee), ...at(invocation), ...of(invocation?.context), ...passed];
}

/** The values may have contexts of their own, so their parts would multiply. */
const digestOf = memoized(({ positional, keywords, starred, doubleStarred }: Arguments<ValueSet>): number => {
  const text = [...positional, ...keywords.values(), ...starred, ...doubleStarred]
    .map((set) => set.map(partsOf))
    .join(";");
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return hash;
});
