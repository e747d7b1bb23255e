/**
 * What reaches a function or an object from elsewhere: the arguments of its calls, and stores to its attributes and
 * items. Either side may come first; each is matched with all of the other.
 */
import { append, remember } from "../base/collections";
import { MAX_CALLS_PER_FUNCTION, MAX_NAME_CALLS_PER_FUNCTION } from "../base/limits";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import type { Class } from "../names/classes";
import { attribute } from "./attributes";
import { call, constructors, eachCallee } from "./calls";
import { asContainer, elementAt, elementsOf, KEYS, storedBy } from "./containers";
import { boundCount, Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import { constantKey } from "./expressions";
import { keyArguments } from "./library";
import { fieldArgument, fieldsOf } from "./records";
import { Cell } from "./solver";
import {
  type ClassValue,
  type Container,
  type Entry,
  type FunctionValue,
  isExactText,
  type LibraryValue,
  type Value,
} from "./values";

/** Libraries that call an argument with those after it, by the place of that argument. */
const CALLS_WITH_THE_REST = [
  /^(?:functools\.partial|atexit\.register|asyncio\.to_thread)$|\.(?:submit|call_soon|call_soon_threadsafe|addCleanup)$|ExitStack\.callback$/,
  /^weakref\.finalize$|\.(?:run_in_executor|call_later|call_at)$/,
];

/** Items on one side and watchers on the other. */
class Meeting<T> {
  readonly items: T[] = [];
  private readonly watchers: ((item: T) => void)[] = [];

  add(item: T): void {
    this.items.push(item);
    for (let index = 0, known = this.watchers.length; index < known; index++) this.watchers[index](item);
  }

  watch(watcher: (item: T) => void): void {
    this.watchers.push(watcher);
    for (let index = 0, known = this.items.length; index < known; index++) watcher(this.items[index]);
  }
}

export interface IncomingCall {
  readonly invocation: Invocation;
  readonly bound: number;
}

type Receiver = FunctionValue | ClassValue | LibraryValue;

interface CallGroup {
  readonly invocations: Invocation[];
  readonly receivers: Receiver[];
}

interface AttributeStore {
  readonly object: Value;
  readonly source: () => Cell;
}

export class Inflow {
  evaluator!: Evaluator;
  /** The parameters that something depends on. */
  readonly parameters: Cell[] = [];
  /** The Attributes that something depends on. */
  readonly reads: Cell[] = [];
  /** The names that are stored to on something imported, which may be a module whose own code reads them. */
  readonly patchedNames = new Set<string>();
  private readonly calls = new Map<Place, Meeting<IncomingCall>>();
  private readonly items = new Map<object, Meeting<Entry>>();
  private readonly attributes = new Map<string, Meeting<AttributeStore>>();
  private readonly groups = new Map<Cell, CallGroup>();
  private readonly fields = new Map<Class, readonly string[]>();
  private readonly readNames = new Set<string>();
  /** `x.name = ...` outside the class, by name, until something reads that name. */
  private readonly unreadStores = new Map<string, Place[]>();

  watchParameter(
    definition: Place,
    cell: Cell | undefined,
    watcher: (invocation: Invocation, bound: number) => void,
  ): void {
    if (cell) this.parameters.push(cell);
    meeting(this.calls, definition).watch(({ invocation, bound }) => watcher(invocation, bound));
  }

  callsOf(definition: Place): readonly IncomingCall[] {
    return this.calls.get(definition)?.items ?? [];
  }

  watchContainer(site: object, watcher: (entry: Entry) => void): void {
    meeting(this.items, site).watch(watcher);
  }

  watchAttribute(reader: Value, name: string, watcher: (source: Cell, isOnClass: boolean) => void): void {
    this.readNames.add(name);
    let last: AttributeStore["source"] | undefined;
    meeting(this.attributes, name).watch(({ object, source }) => {
      // One store comes once for each object that it may be made on.
      if (source === last || !this.mayBeSame(object, reader)) return;
      last = source;
      watcher(source(), object.kind === "class");
    });
    const unread = this.unreadStores.get(name);
    this.unreadStores.delete(name);
    for (const target of unread ?? []) this.storeAttribute(target);
  }

  store(site: object, entry: Entry): void {
    meeting(this.items, site).add(entry);
  }

  /** Notes an Attribute that is stored to on something else than `self`. */
  noteAttributeStore(target: Place): void {
    const name = target.file.facts.text(target.node);
    if (this.readNames.has(name)) this.storeAttribute(target);
    else append(this.unreadStores, name, target);
  }

  /** Notes a Subscript that is stored to. */
  noteItemStore(file: SourceFile, target: Node): void {
    const { evaluator } = this;
    const index = file.facts.after(target + 1);
    const source = (): Cell => evaluator.cell(file, target);
    const isSlice = file.facts.kind(index) === Kind.Slice;
    evaluator.solver.each(evaluator.cell(file, target + 1), undefined, (value) => {
      const whole = asContainer(evaluator, value);
      if (value.kind === "instance")
        this.perform(
          attribute(evaluator, value, "__setitem__"),
          new Invocation(file, target, undefined, [index, source()]),
        );
      if (!whole?.site) return;
      const key = whole.isMapping ? constantKey(file, index) : undefined;
      this.store(whole.site, { key, source: isSlice ? () => elementsOf(evaluator, source()) : source });
      if (whole.isMapping) this.store(whole.site, { key: KEYS, source: () => evaluator.cell(file, index) });
    });
  }

  /** Hands a call's arguments to whatever it runs. */
  perform(callee: Cell, invocation: Invocation): void {
    let group = this.groups.get(callee);
    if (!group) {
      this.groups.set(callee, (group = { invocations: [], receivers: [] }));
      this.watchCallee(callee, group, invocation);
    }
    group.invocations.push(invocation);
    for (let index = 0, known = group.receivers.length; index < known; index++)
      this.hand(group.receivers[index], invocation);
  }

  /** All the calls of one name share its cell, and so the work of finding what they run. */
  private watchCallee(callee: Cell, group: CallGroup, first: Invocation): void {
    const { evaluator } = this;
    const add = (receiver: Receiver): void => {
      group.receivers.push(receiver);
      for (let index = 0, known = group.invocations.length; index < known; index++)
        this.hand(receiver, group.invocations[index]);
    };
    const addFunction = (value: Value): void => {
      if (
        value.kind !== "function" ||
        group.receivers.some(
          (each) => each.kind === "function" && each.definition === value.definition && each.filled === value.filled,
        )
      )
        return;
      add(value);
    };
    eachCallee(evaluator, callee, undefined, first, (value) => {
      if (value.kind === "class") evaluator.solver.each(constructors(evaluator, value), undefined, addFunction);
      if (
        value.kind === "library" ||
        (value.kind === "class" && (this.fieldsOf(value.cls).length > 0 || this.filledContainer(value)))
      )
        add(value);
      else addFunction(value);
    });
  }

  private hand(receiver: Receiver, invocation: Invocation): void {
    if (receiver.kind === "library") return this.performLibrary(receiver, invocation);
    if (receiver.kind !== "function") return this.fillFields(receiver, invocation);
    const calls = meeting(this.calls, receiver.definition);
    const { length } = calls.items;
    if (length < MAX_CALLS_PER_FUNCTION || (length < MAX_NAME_CALLS_PER_FUNCTION && passesOnlyNames(invocation)))
      calls.add({ invocation, bound: boundCount(receiver) });
  }

  fieldsOf(cls: Class): readonly string[] {
    return remember(this.fields, cls, () => fieldsOf(this.evaluator.names.classes, cls));
  }

  /** The list or dictionary that a call of a subclass without a constructor of its own fills. */
  private filledContainer({ cls }: ClassValue): Container | undefined {
    const { evaluator } = this;
    return evaluator.names.classes.lookUp(cls, "__init__")
      ? undefined
      : asContainer(evaluator, evaluator.values.instance(cls, true));
  }

  private performLibrary(callee: LibraryValue, invocation: Invocation): void {
    const { evaluator } = this;
    const { name, receiver } = callee;
    const whole = receiver && asContainer(evaluator, receiver);
    const { site } = whole ?? {};
    if (whole && site)
      for (const entry of storedBy(evaluator, whole, name.slice(name.lastIndexOf(".") + 1), invocation))
        this.store(site, entry);
    const {
      file,
      node,
      arguments: { positional, keywords },
    } = invocation;
    const given = (index: number): Cell => evaluator.argument(invocation, positional[index]);
    // Only a written call is followed through a library, or `map(map, ...)` could go on for ever.
    if (!invocation.isWritten) return;
    const key = keywords.get("key");
    const keyed = key === undefined ? undefined : keyArguments(evaluator, callee, invocation);
    if (keyed) this.perform(evaluator.argument(invocation, key), new Invocation(file, node, undefined, [keyed]));
    const handed = CALLS_WITH_THE_REST.findIndex((pattern) => pattern.test(name));
    const { values } = evaluator;
    if (handed >= 0) {
      this.perform(given(handed), invocation.without(handed + 1));
    } else if (name === "functools.partialmethod") {
      const asMethod = evaluator.map(given(0), (value) =>
        value.kind === "function" ? evaluator.constant(values.form(value, value.traits, undefined, 1)) : undefined,
      );
      this.perform(asMethod, invocation.without(1));
    } else if (name === "functools.reduce") {
      const items = elementsOf(evaluator, given(1));
      const total: Cell = new Cell((cell) => {
        evaluator.solver.flow(positional.length > 2 ? given(2) : items, cell);
        evaluator.solver.flow(call(evaluator, given(0), step), cell);
      });
      const step = new Invocation(file, node, undefined, [total, items]);
      this.perform(given(0), step);
    } else if (name === "itertools.starmap") {
      const column = (index: number): Cell =>
        evaluator.map(elementsOf(evaluator, given(1)), (row) => elementAt(evaluator, row, index));
      this.perform(given(0), new Invocation(file, node, undefined, [0, 1, 2, 3].map(column)));
    } else if (/^(?:heapq\.heappush|bisect\.insort\w*)$/.test(name)) {
      evaluator.solver.each(
        given(0),
        undefined,
        (list) =>
          list.kind === "container" && list.site && this.store(list.site, { key: undefined, source: () => given(1) }),
      );
    } else if (/^(?:types\.SimpleNamespace|argparse\.(?:Namespace|\w+\.set_defaults))$/.test(name)) {
      const holder = values.object(name.startsWith("types.") ? name : "argparse.Namespace");
      for (const [field, argument] of keywords)
        this.addAttribute(field, holder, () => evaluator.argument(invocation, argument));
    } else if (/^builtins\.(?:map|filter)$|Executor\.map$/.test(name)) {
      this.perform(
        given(0),
        new Invocation(
          file,
          node,
          undefined,
          positional.slice(1).map((_, index) => elementsOf(evaluator, given(index + 1))),
        ),
      );
    } else if (name === "builtins.setattr" || name === "builtins.object.__setattr__") {
      const [objects, first] = positional.length === 2 && receiver ? [evaluator.constant(receiver), 0] : [given(0), 1];
      evaluator.solver.each(given(first), undefined, (text) => {
        if (!isExactText(text)) return;
        evaluator.solver.each(objects, undefined, (object) =>
          this.addAttribute(text.text, object, () => given(first + 1)),
        );
      });
    } else if (receiver?.kind === "container" && receiver.producer && name.endsWith(".send")) {
      this.store(receiver.producer.file.place(receiver.producer.node), { key: undefined, source: () => given(0) });
    } else if (name === "builtins.property.__init__" && receiver) {
      this.addAttribute("fget", receiver, () => given(0));
    } else if (keywords.has("target") && (keywords.has("args") || keywords.has("kwargs"))) {
      this.perform(
        evaluator.argument(invocation, keywords.get("target")),
        invocation.spreading(keywords.get("args"), keywords.get("kwargs")),
      );
    }
  }

  /** A dataclass or a named tuple has no `__init__` to read: its arguments go to its annotated names. */
  private fillFields(value: ClassValue, invocation: Invocation): void {
    const { evaluator } = this;
    const { cls, isExact } = value;
    const whole = this.fieldsOf(cls).length === 0 ? this.filledContainer(value) : undefined;
    if (whole?.site)
      for (const entry of storedBy(evaluator, whole, "__init__", invocation)) this.store(whole.site, entry);
    const object = evaluator.values.instance(cls, isExact);
    this.fieldsOf(cls).forEach((name, index) => {
      const source = fieldArgument(evaluator, invocation, name, index);
      if (source) this.addAttribute(name, object, source);
    });
  }

  private storeAttribute({ file, node }: Place): void {
    const { evaluator } = this;
    const source = (): Cell => evaluator.cell(file, node);
    evaluator.solver.each(evaluator.cell(file, node + 1), undefined, (object) =>
      this.addAttribute(file.facts.text(node), object, source),
    );
  }

  private addAttribute(name: string, object: Value, source: () => Cell): void {
    if (object.kind !== "unknown") meeting(this.attributes, name).add({ object, source });
  }

  private mayBeSame(stored: Value, read: Value): boolean {
    if (stored.kind === "function") return read.kind === "function" && stored.definition === read.definition;
    if (stored.kind !== "class" && stored.kind !== "instance") return stored === read;
    if (read.kind !== "instance" && (read.kind !== "class" || stored.kind !== "class")) return false;
    const { classes } = this.evaluator.names;
    const isInherited = stored.kind === "class" || !stored.isExact;
    return (
      stored.cls === read.cls ||
      (isInherited && classes.derivesFrom(read.cls, stored.cls)) ||
      (!read.isExact && classes.derivesFrom(stored.cls, read.cls))
    );
  }
}

/** Such arguments cost next to nothing to follow, and are what a much-used registry is given. */
function passesOnlyNames({ file: { facts }, node, isWritten }: Invocation): boolean {
  for (let each = node + 1; isWritten && each < facts.after(node); each++) {
    if (facts.kind(each) === Kind.Lambda) each = facts.after(each) - 1;
    else if (facts.kind(each) === Kind.Call || facts.kind(each) === Kind.Operation) return false;
  }
  return true;
}

function meeting<K, T>(meetings: Map<K, Meeting<T>>, key: K): Meeting<T> {
  return remember(meetings, key, () => new Meeting<T>());
}
