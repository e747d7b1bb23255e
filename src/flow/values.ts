/** What an expression may be. Values are interned, so sets of them compare by identity and stay finite. */
import { remember } from "../base/collections";
import type { Place } from "../index/source-file";
import type { Class } from "../names/classes";
import type { Module } from "../names/modules";
import type { Context } from "./context";
import type { Cell } from "./solver";

/** Each group has its own limit in a cell, so that strings cannot crowd out functions. */
export const enum Group {
  Function,
  Class,
  Instance,
  Module,
  DottedText,
  Text,
  Container,
  Other,
}

interface Common {
  readonly group: Group;
  /** The cells that depend on this value alone: its attributes by name, and the like under names in angle brackets. */
  derived: Map<string, Cell> | undefined;
  /** The cell that holds just this value. */
  constant: Cell | undefined;
}

/** Stands for whatever is missing from a set. */
export interface UnknownValue extends Common {
  readonly kind: "unknown";
}

/** A module, or (`namespace`) the dictionary of its variables. */
export interface ModuleValue extends Common {
  readonly kind: "module" | "namespace";
  readonly module: Module;
}

/** A library's module, class or function, or an attribute of `receiver`, by its documented dotted name. */
export interface LibraryValue extends Common {
  readonly kind: "library";
  readonly name: string;
  readonly receiver: Value | undefined;
}

/** An instance of a library's class. `payload` is what it was made from, where that matters: a spec's module. */
export interface ObjectValue extends Common {
  readonly kind: "object";
  readonly type: string;
  readonly payload: Value | undefined;
}

/** A string that may be a name. With `suffix`, any string that starts with `text` and ends with that. */
export interface TextValue extends Common {
  readonly kind: "text";
  readonly text: string;
  readonly suffix: string | undefined;
  readonly joins: number;
}

/** Unless it is exact, it may be any subclass. */
export interface ClassValue extends Common {
  readonly kind: "class" | "instance";
  readonly cls: Class;
  readonly isExact: boolean;
}

export const enum Trait {
  Static = 1,
  ClassMethod = 2,
  Property = 4,
  /** A property that a class has too. */
  ClassProperty = 8,
  /** Made by `contextmanager`: entering its result gives what it yields. */
  Manager = 16,
  /** What a decorator put around the function that a name stands for. */
  Wrapper = 32,
  /** Found in a subclass of the receiver's class. */
  Override = 64,
}

export interface FunctionValue extends Common {
  readonly kind: "function";
  /** A Function or a Lambda. */
  readonly definition: Place;
  readonly closure: Context | undefined;
  readonly receiver: ClassValue | undefined;
  readonly traits: number;
  /** The positional arguments that `partial` has filled. */
  readonly filled: number;
  /** Shared by all the forms of one function in one closure. */
  readonly forms: Map<ClassValue | undefined, FunctionValue[]>;
}

export interface SuperValue extends Common {
  readonly kind: "super";
  readonly after: Class;
  readonly receiver: ClassValue;
}

/** What a container holds under one key or index; without a key, under any. */
export interface Entry {
  readonly key: string | undefined;
  readonly source: () => Cell;
  /** `source` gives containers whose entries it takes over, under the same keys or with indexes moved on by this much. */
  readonly spread?: number;
}

/** A list, a dictionary, a generator or the like, by where it is made. */
export interface Container extends Common {
  readonly kind: "container";
  /** Its library class, such as `builtins.list`. */
  readonly type: string;
  readonly isMapping: boolean;
  /** What it starts with. A mapping's keys are held under `KEYS`. */
  readonly entries: () => readonly Entry[];
  /** Identifies it for later stores; absent if it cannot change. */
  readonly site: object | undefined;
  /** What runs as it is iterated: a generator function or expression, in its context. */
  readonly producer: (Place & { readonly context: Context | undefined }) | undefined;
  readonly isManager: boolean;
}

export type Value =
  | UnknownValue
  | ModuleValue
  | LibraryValue
  | ObjectValue
  | TextValue
  | ClassValue
  | FunctionValue
  | SuperValue
  | Container;

/** Makes the values of one evaluator. */
export class Values {
  readonly unknown: UnknownValue = { kind: "unknown", group: Group.Other, derived: undefined, constant: undefined };
  private readonly classes = new Map<Class, ClassValue[]>();
  private readonly modules = new Map<Module, readonly [ModuleValue, ModuleValue]>();
  private readonly libraries = new Map<string, LibraryValue>();
  private readonly objects = new Map<Value | undefined, Map<string, ObjectValue>>();
  private readonly texts = new Map<string, TextValue>();
  private readonly supers = new Map<ClassValue, Map<Class, SuperValue>>();
  readonly string = this.object("builtins.str");

  class(cls: Class, isExact: boolean): ClassValue {
    return this.classOrInstance("class", cls, isExact);
  }

  instance(cls: Class, isExact: boolean): ClassValue {
    return this.classOrInstance("instance", cls, isExact);
  }

  module(module: Module, kind: ModuleValue["kind"] = "module"): ModuleValue {
    const make = (each: ModuleValue["kind"]): ModuleValue => ({
      kind: each,
      group: Group.Module,
      derived: undefined,
      constant: undefined,
      module,
    });
    return remember(this.modules, module, () => [make("module"), make("namespace")] as const)[
      kind === "module" ? 0 : 1
    ];
  }

  library(name: string): LibraryValue {
    return remember(this.libraries, name, () => this.libraryMember(name, undefined));
  }

  /** Not interned: it is made once, in the cell of the receiver's attribute. */
  libraryMember(name: string, receiver: Value | undefined): LibraryValue {
    return { kind: "library", group: Group.Other, derived: undefined, constant: undefined, name, receiver };
  }

  object(type: string, payload?: Value): ObjectValue {
    const byType = remember(this.objects, payload, () => new Map<string, ObjectValue>());
    return remember(byType, type, () => ({
      kind: "object",
      group: Group.Other,
      derived: undefined,
      constant: undefined,
      type,
      payload,
    }));
  }

  text(text: string, suffix?: string, joins = 0): TextValue {
    const key = suffix === undefined && joins === 0 ? text : `${text}\0${suffix ?? "\0"}\0${joins}`;
    return remember(this.texts, key, () => ({
      kind: "text",
      group: text.includes(".") ? Group.DottedText : Group.Text,
      derived: undefined,
      constant: undefined,
      text,
      suffix,
      joins,
    }));
  }

  super(after: Class, receiver: ClassValue): SuperValue {
    const byClass = remember(this.supers, receiver, () => new Map<Class, SuperValue>());
    return remember(byClass, after, () => ({
      kind: "super",
      group: Group.Instance,
      derived: undefined,
      constant: undefined,
      after,
      receiver,
    }));
  }

  /** Not interned: it is made once, in the cell of its definition. */
  function(definition: Place, closure: Context | undefined): FunctionValue {
    const forms = new Map<ClassValue | undefined, FunctionValue[]>();
    const plain: FunctionValue = {
      kind: "function",
      group: Group.Function,
      derived: undefined,
      constant: undefined,
      definition,
      closure,
      receiver: undefined,
      traits: 0,
      filled: 0,
      forms,
    };
    forms.set(undefined, [plain]);
    return plain;
  }

  withTraits(of: FunctionValue, traits: number): FunctionValue {
    return this.form(of, of.traits | traits, of.receiver);
  }

  /** The same function with other traits, receiver or filled arguments. */
  form(of: FunctionValue, traits: number, receiver: ClassValue | undefined, filled = of.filled): FunctionValue {
    let forms = of.forms.get(receiver);
    if (!forms) of.forms.set(receiver, (forms = []));
    for (const form of forms) if (form.traits === traits && form.filled === filled) return form;
    const { definition, closure } = of;
    const form: FunctionValue = {
      kind: "function",
      group: Group.Function,
      derived: undefined,
      constant: undefined,
      definition,
      closure,
      receiver,
      traits,
      filled,
      forms: of.forms,
    };
    forms.push(form);
    return form;
  }

  private classOrInstance(kind: ClassValue["kind"], cls: Class, isExact: boolean): ClassValue {
    let forms = this.classes.get(cls);
    if (!forms) this.classes.set(cls, (forms = []));
    const group = kind === "class" ? Group.Class : Group.Instance;
    return (forms[(kind === "class" ? 0 : 2) + Number(isExact)] ??= {
      kind,
      group,
      derived: undefined,
      constant: undefined,
      cls,
      isExact,
    });
  }
}

export function isExactText(value: Value): value is TextValue & { readonly suffix: undefined } {
  return value.kind === "text" && value.suffix === undefined;
}

export function matchesText({ text, suffix }: TextValue, name: string): boolean {
  return suffix === undefined
    ? name === text
    : name.length >= text.length + suffix.length && name.startsWith(text) && name.endsWith(suffix);
}
