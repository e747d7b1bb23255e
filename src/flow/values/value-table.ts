/**
 * Makes the values of one evaluator. Each value, context and set is a row of integers, and the row's number is its id.
 * The objects that rules work with are made from the rows on demand, so they can be dropped after an edit.
 */
import type { Place } from "../../index/source-file";
import type { Class } from "../../names/classes";
import type { Module, Modules } from "../../names/modules";
import type { SetId } from "../solver/solver";
import { KeyTable, ListTable, StringTable } from "../solver/tables";
import type { Anchors } from "./anchors";
import { type Argument, Context, Invocation, type Passing } from "./context";
import { EMPTY } from "./sets";
import { newValue } from "./shape";
import {
  type ClassValue,
  type Container,
  type FixedEntry,
  type FunctionValue,
  GENERATOR,
  Group,
  isMappingType,
  type LibraryValue,
  type ModuleValue,
  type ObjectValue,
  type Origin,
  type SuperValue,
  type TextValue,
  type UnknownValue,
  type Value,
  type ValueSet,
  VIEWS,
} from "./value";

/** The low bits of a row's first column. The bits above them are the row's `detail`. */
const enum Tag {
  Unknown,
  Module,
  Namespace,
  Library,
  Object,
  Text,
  Class,
  Instance,
  Function,
  Super,
  Container,
  Context,
  Invocation,
}

const TAG_BITS = 4;
const TRAIT_BITS = 8;
const ORIGINS = ["code", "model", "view", "fixed"] as const;
const PASSINGS = ["written", "given", "spread"] as const;

/** A container's detail, above the two bits of its kind of origin. */
const enum ContainerBit {
  Mutable = 4,
  Manager = 8,
  /** A model's level, or a view, is counted in these. */
  Unit = 16,
}

export interface ContainerOptions {
  /** Stores into it are followed. */
  readonly isMutable?: boolean;
  readonly isManager?: boolean;
}

/** A value through which functions travel. */
export interface Carrier {
  readonly id: number;
  readonly isInstance: boolean;
  readonly anchor: number;
}

export interface StoredValues {
  readonly rows: Int32Array;
  readonly lists: Int32Array;
  readonly strings: string[];
}

export class ValueTable {
  readonly strings: StringTable;
  private readonly rows: KeyTable;
  private readonly lists: ListTable;
  private objects: (Value | Context | Invocation | undefined)[] = [];
  private sets: (ValueSet | undefined)[] = [];
  private sortedIds = new Int32Array(64);
  /** How many objects have been made from rows since they were last dropped. */
  objectCount = 0;
  unknown!: UnknownValue;
  /** What stands for the values that a limit has refused. */
  cut!: UnknownValue;
  string!: ObjectValue;
  integer!: ObjectValue;
  boolean!: ObjectValue;

  constructor(
    private readonly anchors: Anchors,
    private modules: Modules,
    stored?: StoredValues,
  ) {
    this.strings = new StringTable(stored?.strings);
    this.rows = new KeyTable(stored?.rows);
    this.lists = new ListTable(stored?.lists);
    this.forgetObjects(modules);
  }

  get contents(): StoredValues {
    return { rows: this.rows.contents, lists: this.lists.contents, strings: this.strings.contents };
  }

  /** Objects name the nodes of one version of a file, so none may outlive an edit. */
  forgetObjects(modules: Modules): void {
    this.modules = modules;
    this.objects = new Array<undefined>(this.rows.end);
    this.sets = new Array<undefined>(this.lists.end);
    this.objectCount = 0;
    this.unknown = this.make(Tag.Unknown, 0, 1);
    this.cut = this.make(Tag.Unknown, 1, 1);
    this.string = this.object("builtins.str");
    this.integer = this.object("builtins.int");
    this.boolean = this.object("builtins.bool");
  }

  class(cls: Class, isExact: boolean): ClassValue {
    return this.make(Tag.Class, Number(isExact), this.anchors.of(cls));
  }

  instance(cls: Class, isExact: boolean): ClassValue {
    return this.make(Tag.Instance, Number(isExact), this.anchors.of(cls));
  }

  module(module: Module, kind: ModuleValue["kind"] = "module"): ModuleValue {
    const tag = kind === "module" ? Tag.Module : Tag.Namespace;
    const hasPath = module.path !== undefined;
    return this.make(tag, Number(hasPath), this.strings.idOf(module.path ?? JSON.stringify(module)));
  }

  library(name: string, receiver?: Value): LibraryValue {
    return this.make(Tag.Library, 0, this.strings.idOf(name), receiver?.id);
  }

  object(type: string, payload?: Value, site?: Place): ObjectValue {
    return this.make(Tag.Object, 0, this.strings.idOf(type), payload?.id, site && this.anchors.of(site));
  }

  text(text: string, suffix?: string, joins = 0): TextValue {
    return this.make(Tag.Text, joins, this.strings.idOf(text), this.strings.idOf(suffix));
  }

  super(after: Class, receiver: ClassValue): SuperValue {
    return this.make(Tag.Super, 0, this.anchors.of(after), receiver.id);
  }

  function(definition: Place, closure: Context | undefined): FunctionValue {
    return this.make(Tag.Function, 0, this.anchors.of(definition), this.contextId(closure));
  }

  withTraits(of: FunctionValue, traits: number): FunctionValue {
    return this.form(of, of.traits | traits, of.receiver);
  }

  /** The same function with other traits, receiver or filled arguments. */
  form(of: FunctionValue, traits: number, receiver: ClassValue | undefined, filled = of.filled): FunctionValue {
    if (traits === of.traits && receiver === of.receiver && filled === of.filled) return of;
    const detail = traits | (filled << TRAIT_BITS);
    return this.make(Tag.Function, detail, this.rows.get(of.id, 1), this.rows.get(of.id, 2), receiver?.id);
  }

  container(type: string, origin: Origin, { isMutable, isManager }: ContainerOptions = {}): Container {
    const bits =
      ORIGINS.indexOf(origin.kind) | (isMutable ? ContainerBit.Mutable : 0) | (isManager ? ContainerBit.Manager : 0);
    const make = (units: number, first: number, second: number): Container =>
      this.make(Tag.Container, bits + units * ContainerBit.Unit, this.strings.idOf(type), first, second);
    switch (origin.kind) {
      case "code":
        return make(0, this.anchors.of(origin.place), this.contextId(origin.context));
      case "model":
        return make(origin.level, this.invocationId(origin.invocation), origin.callee.id);
      case "view":
        return make(VIEWS.indexOf(origin.view), origin.of.id, 0);
      case "fixed": {
        // A list holds no zeros.
        const items = origin.entries.flatMap(({ key, values }) => [this.strings.idOf(key) + 1, this.setId(values) + 1]);
        return make(0, this.lists.idOf(items), origin.place ? this.anchors.of(origin.place) : 0);
      }
    }
  }

  value<T extends Value = Value>(id: number): T {
    return (this.objects[id] ?? this.keep(id, this.decodeValue(id))) as T;
  }

  setId(values: ValueSet): SetId {
    const { length } = values;
    if (length > this.sortedIds.length) this.sortedIds = new Int32Array(2 * length);
    const ids = this.sortedIds;
    let isSorted = true;
    for (let at = 0; at < length; at++) {
      ids[at] = values[at].id;
      if (at > 0 && ids[at] < ids[at - 1]) isSorted = false;
    }
    if (!isSorted) ids.subarray(0, length).sort();
    return this.lists.idOf(ids, length);
  }

  set(id: SetId): ValueSet {
    if (id === 0) return EMPTY;
    let values = this.sets[id];
    if (!values) {
      const items = this.lists.items(id).map((each) => this.value(each));
      while (this.sets.length < id) this.sets.push(undefined);
      this.sets[id] = values = items.length === 1 ? items[0].only : items;
    }
    return values;
  }

  includes(id: SetId, value: Value): boolean {
    return this.lists.has(id, value.id);
  }

  /** The anchors of the functions and classes in a set, without making any object. */
  definitionsIn(id: SetId): number[] {
    const { rows } = this;
    const definitions: number[] = [];
    for (const value of this.lists.items(id)) {
      const tag: Tag = rows.get(value, 0) & ((1 << TAG_BITS) - 1);
      if (tag === Tag.Function || tag === Tag.Class) definitions.push(rows.get(value, 1));
    }
    return definitions;
  }

  /** The instances and the displays in a set, with the anchors of their classes and their code, without making any object. */
  carriersIn(id: SetId): Carrier[] {
    const { rows } = this;
    const carriers: Carrier[] = [];
    for (const value of this.lists.items(id)) {
      const tag: Tag = rows.get(value, 0) & ((1 << TAG_BITS) - 1);
      if (tag === Tag.Instance) carriers.push({ id: value, isInstance: true, anchor: rows.get(value, 1) });
      else if (tag === Tag.Container && ORIGINS[this.detailOf(value) % ContainerBit.Mutable] === "code")
        carriers.push({ id: value, isInstance: false, anchor: rows.get(value, 2) });
    }
    return carriers;
  }

  contextId(context: Context | undefined): number {
    if (!context) return 0;
    const { callee, invocation, depth } = context;
    return (context.id ||= this.row(Tag.Context, depth, callee.id, invocation && this.invocationId(invocation)));
  }

  context(id: number): Context | undefined {
    if (id === 0 || this.objects[id]) return this.objects[id] as Context | undefined;
    const invocation = this.rows.get(id, 2);
    const callee = this.value<FunctionValue>(this.rows.get(id, 1));
    const context = new Context(callee, invocation ? this.invocation(invocation) : undefined, this.detailOf(id));
    context.id = id;
    return this.keep(id, context);
  }

  private invocationId(invocation: Invocation): number {
    if (invocation.id) return invocation.id;
    const { file, node, context, passing } = invocation;
    if (passing.kind === "values") {
      // Only effects make these, each once, and their evaluator is neither stored nor moved: a number is enough.
      invocation.id = this.row(Tag.Invocation, PASSINGS.length, this.objects.length + 1);
      return this.keep(invocation.id, invocation).id;
    }
    // A node gets an even number and a set an odd one.
    const encode = (argument: Argument): number =>
      typeof argument === "number" ? 2 * this.anchors.at(file, argument) : 2 * this.setId(argument) + 1;
    const passed =
      passing.kind === "written"
        ? passing.skipped
        : this.lists.idOf((passing.kind === "given" ? passing.arguments : [passing.list, passing.mapping]).map(encode));
    const detail = PASSINGS.indexOf(passing.kind);
    return (invocation.id = this.row(
      Tag.Invocation,
      detail,
      this.anchors.at(file, node),
      this.contextId(context),
      passed,
    ));
  }

  private invocation(id: number): Invocation {
    if (this.objects[id]) return this.objects[id] as Invocation;
    const { file, node } = this.anchors.place(this.rows.get(id, 1));
    const [kind, passed] = [PASSINGS[this.detailOf(id)], this.rows.get(id, 3)];
    const decode = (item: number): Argument => (item % 2 ? this.set(item >> 1) : this.anchors.place(item >> 1).node);
    const given = kind === "written" ? [] : this.lists.items(passed).map(decode);
    const passing: Passing =
      kind === "written"
        ? { kind, skipped: passed }
        : kind === "given"
          ? { kind, arguments: given }
          : { kind, list: given[0], mapping: given[1] };
    const invocation = new Invocation(file, node, this.context(this.rows.get(id, 2)), passing);
    invocation.id = id;
    return this.keep(id, invocation);
  }

  private row(tag: Tag, detail: number, first: number, second = 0, third = 0): number {
    return this.rows.intern(tag | (detail << TAG_BITS), first, second, third);
  }

  private make<T extends Value>(tag: Tag, detail: number, first: number, second = 0, third = 0): T {
    return this.value(this.row(tag, detail, first, second, third));
  }

  private detailOf(id: number): number {
    return this.rows.get(id, 0) >> TAG_BITS;
  }

  private keep<T extends Value | Context | Invocation>(id: number, object: T): T {
    // An array with a far-off index would turn into a slow dictionary.
    while (this.objects.length < id) this.objects.push(undefined);
    this.objects[id] = object;
    this.objectCount++;
    return object;
  }

  private decodeValue(id: number): Value {
    const { rows, strings, anchors } = this;
    const tag: Tag = rows.get(id, 0) & ((1 << TAG_BITS) - 1);
    const [detail, first, second, third] = [this.detailOf(id), rows.get(id, 1), rows.get(id, 2), rows.get(id, 3)];
    const optional = <T extends Value>(other: number): T | undefined => (other ? this.value<T>(other) : undefined);
    switch (tag) {
      case Tag.Module:
      case Tag.Namespace:
        return newValue<ModuleValue>(id, Group.Module, {
          kind: tag === Tag.Module ? "module" : "namespace",
          module: detail ? this.modules.of(strings.text(first)) : (JSON.parse(strings.text(first)) as Module),
        });
      case Tag.Library:
        return newValue<LibraryValue>(id, Group.Other, {
          kind: "library",
          name: strings.text(first),
          receiver: optional(second),
        });
      case Tag.Object:
        return newValue<ObjectValue>(id, Group.Other, {
          kind: "object",
          type: strings.text(first),
          payload: optional(second),
          site: third ? anchors.place(third) : undefined,
        });
      case Tag.Text: {
        const text = strings.text(first);
        const group = text.includes(".") ? Group.DottedText : Group.Text;
        return newValue<TextValue>(id, group, { kind: "text", text, suffix: strings.optional(second), joins: detail });
      }
      case Tag.Class:
      case Tag.Instance:
        return newValue<ClassValue>(id, tag === Tag.Class ? Group.Class : Group.Instance, {
          kind: tag === Tag.Class ? "class" : "instance",
          cls: anchors.place(first),
          isExact: detail === 1,
        });
      case Tag.Super:
        return newValue<SuperValue>(id, Group.Instance, {
          kind: "super",
          after: anchors.place(first),
          receiver: this.value(second),
        });
      case Tag.Function:
        return newValue<FunctionValue>(id, Group.Function, {
          kind: "function",
          definition: anchors.place(first),
          closure: this.context(second),
          receiver: optional(third),
          traits: detail & ((1 << TRAIT_BITS) - 1),
          filled: detail >> TRAIT_BITS,
        });
      case Tag.Container: {
        const type = strings.text(first);
        const origin = this.decodeOrigin(detail, second, third);
        return newValue<Container>(id, Group.Container, {
          kind: "container",
          type,
          isMapping: isMappingType(type),
          origin,
          site: detail & ContainerBit.Mutable ? placeOf(origin) : undefined,
          producer:
            type === GENERATOR && origin.kind === "code" ? { ...origin.place, context: origin.context } : undefined,
          isManager: (detail & ContainerBit.Manager) !== 0,
        });
      }
      default:
        return newValue<UnknownValue>(id, Group.Unknown, { kind: "unknown", isCut: detail === 1 });
    }
  }

  private decodeOrigin(detail: number, first: number, second: number): Origin {
    const kind = ORIGINS[detail % ContainerBit.Mutable];
    const units = Math.floor(detail / ContainerBit.Unit);
    switch (kind) {
      case "code":
        return { kind, place: this.anchors.place(first), context: this.context(second) };
      case "model":
        return { kind, invocation: this.invocation(first), callee: this.value(second), level: units };
      case "view":
        return { kind, of: this.value(first), view: VIEWS[units] };
      case "fixed": {
        const items = this.lists.items(first);
        const entries: FixedEntry[] = [];
        for (let at = 0; at < items.length; at += 2)
          entries.push({ key: this.strings.optional(items[at] - 1), values: this.set(items[at + 1] - 1) });
        return { kind, entries, place: second ? this.anchors.place(second) : undefined };
      }
    }
  }
}

function placeOf(origin: Origin): Place | undefined {
  if (origin.kind === "model") return origin.invocation.file.place(origin.invocation.node);
  return origin.kind === "view" ? undefined : origin.place;
}
