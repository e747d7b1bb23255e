/**
 * What is put into an object or a container from elsewhere. A task offers each store to a slot of its own, and its
 * object or key to an index, so that a reader need not ask for every slot that might exist.
 */
import type { Place } from "../../index/source-file";
import { isSealed } from "../../knowledge/members";
import type { Evaluator } from "../evaluator";
import { SlotKind } from "../slots";
import { EMPTY, flatMap } from "../values/sets";
import type { ClassValue, TextValue, Value, ValueSet } from "../values/value";
import type { Entry } from "./containers";

/** How the key of an entry without one is stored, and how that of a spread one starts. No constant is spelled so. */
const ANY_KEY = "?";
const SPREAD = "*";

export function storeAttribute(evaluator: Evaluator, objects: ValueSet, name: string, source: () => ValueSet): void {
  const holders = objects.filter(canHoldAttributes);
  const stored = holders.length > 0 ? source() : EMPTY;
  const nameId = evaluator.values.strings.idOf(name);
  for (const object of stored.length > 0 ? holders : EMPTY) {
    const holder = holderOf(evaluator, object);
    evaluator.offer(SlotKind.StoredObjects, nameId, 0, holder.only);
    evaluator.offer(SlotKind.StoredAttribute, holder.id, nameId, stored);
  }
}

/** What is stored to `object.name`, for an object that is no class or instance. */
export function storedAttribute(evaluator: Evaluator, object: Value, name: string): ValueSet {
  return evaluator.seesCallers
    ? evaluator.readNamed(SlotKind.StoredAttribute, holderOf(evaluator, object).id, name)
    : EMPTY;
}

/** What is stored to the attribute of any class or instance that `reader` may be. `bind` gets what is stored on a class. */
export function storedOnFamily(
  evaluator: Evaluator,
  reader: ClassValue,
  name: string,
  bind: (stored: ValueSet) => ValueSet,
): ValueSet {
  if (!evaluator.seesCallers) return EMPTY;
  const nameId = evaluator.values.strings.idOf(name);
  return flatMap(evaluator.read(SlotKind.StoredObjects, nameId), (object) => {
    if ((object.kind !== "class" && object.kind !== "instance") || !mayShowOn(evaluator, object, reader)) return EMPTY;
    const stored = evaluator.read(SlotKind.StoredAttribute, object.id, nameId);
    return object.kind === "class" ? bind(stored) : stored;
  });
}

export function storeItem(evaluator: Evaluator, site: Place, { key, source, spread }: Entry): void {
  const stored = source();
  if (stored.length === 0) return;
  const anchor = evaluator.anchors.of(site);
  const storedKey = evaluator.values.text(spread === undefined ? (key ?? ANY_KEY) : `${SPREAD}${spread}`);
  evaluator.offer(SlotKind.StoredKeys, anchor, 0, storedKey.only);
  evaluator.offer(SlotKind.StoredItem, anchor, storedKey.id, stored);
}

export function storedItems(evaluator: Evaluator, site: Place): Entry[] {
  if (!evaluator.seesCallers) return [];
  const anchor = evaluator.anchors.of(site);
  return evaluator.read(SlotKind.StoredKeys, anchor).map((storedKey) => {
    const { text, id } = storedKey as TextValue;
    const source = (): ValueSet => evaluator.read(SlotKind.StoredItem, anchor, id);
    if (text.startsWith(SPREAD)) return { key: undefined, source, spread: Number(text.slice(SPREAD.length)) };
    return { key: text === ANY_KEY ? undefined : text, source };
  });
}

function canHoldAttributes(object: Value): boolean {
  if (object.kind === "object") return !isSealed(object.type);
  return object.kind !== "unknown" && object.kind !== "text" && object.kind !== "container";
}

/** All the forms and closures of a function share their attributes, and so do a library's objects of one class. */
function holderOf({ values }: Evaluator, object: Value): Value {
  if (object.kind === "object" && object.site) return values.object(object.type, object.payload);
  return object.kind === "function" ? values.function(object.definition, undefined) : object;
}

function mayShowOn({ declarations }: Evaluator, stored: ClassValue, reader: ClassValue): boolean {
  if (reader.kind === "class" && stored.kind !== "class") return false;
  if (stored.cls === reader.cls) return true;
  const isInherited = stored.kind === "class" || !stored.isExact;
  return (
    (isInherited && declarations.derivesFrom(reader.cls, stored.cls)) ||
    (!reader.isExact && declarations.isDescendant(stored.cls, reader.cls))
  );
}
