/** The schema of what a framework does with a program's code. The files in `frameworks/` and users' own tables share it. */
import { ENTRY_KINDS } from "../base/application";
import { type Check, expect, expandKey, isName, oneOf, table } from "./entries";

/** The positions and keywords under which an argument may be given. Positions do not count `self`. */
export type Slots = readonly (number | string)[];

/** Names with spaces between them. `*` stands for any letters, and `{a b}` for each of its words. */
export type Names = string;

const GIVEN = ["object", "instance", "list", "pair", "same", "result"] as const;
const REGISTERED = [...ENTRY_KINDS, "tag", "fixture"] as const;
const SENT = ["route", "command", "task", "signal", "script"] as const;

export type Registered = (typeof REGISTERED)[number];

/** What is known of one library name. Each group of fields is one mechanism. */
export interface Rule {
  /** When or why the framework calls: the end of "called by Django: …". */
  readonly why?: string;
  /** It also counts where the receiver is not known and only the method's name fits. */
  readonly isLoose?: boolean;
  /** It sends to the program only where a test calls it; elsewhere it talks to others. */
  readonly isForTests?: boolean;

  // What a call gives, or with `isAttribute` what the name holds.

  /**
   * `object`: one of the library's class `type`, which holds instances of the class in `of`, if there is one. Those instances
   * come alone with `instance`, in a `list`, or first in a `pair`. `same`: `of` itself. `result`: what calling `of` gives.
   */
  readonly gives?: (typeof GIVEN)[number];
  readonly type?: string;
  /** An argument, the receiver, the `model` that the receiver holds or manages, or the class that the attribute is named after. */
  readonly of?: Slots | "self" | "model" | "name";
  readonly isAttribute?: boolean;
  /** The receiver's method that runs in this one's place. */
  readonly runs?: string;
  /** As a decorator it only marks or wraps the function, and so is no caller of it. */
  readonly wraps?: boolean;
  /** It gives a module whose name is computed. */
  readonly importsByName?: boolean;
  /** It lists the members of its first argument, so any of them may be used. */
  readonly listsMembers?: boolean;

  // A function or a class is registered under a key, and a sender finds it by that key.

  readonly registers?: Registered;
  readonly sends?: (typeof SENT)[number];
  readonly decorates?: boolean;
  readonly handler?: Slots | "keywords";
  /** A path, a command's name or words, a task's name. */
  readonly key?: Slots;
  readonly isRegex?: boolean;
  /** The handler takes its registry's name, and has none of its own. */
  readonly isUnnamed?: boolean;
  /** The name by which a route is looked up. */
  readonly label?: Slots;
  /** The registry or the signal. */
  readonly on?: Slots | "self";
  /** The class whose signals alone are received. */
  readonly sender?: Slots;
  /** The library's own signals that a call sends. */
  readonly signals?: Names;
  readonly methods?: Slots;
  /** If no `methods` are given. A name such as `post` gives its own. */
  readonly method?: string;
  /** The attributes of a registered function that run it. */
  readonly standIns?: Names;
  readonly defaultCommand?: Slots;
  /** The flag with which a group runs each command that its words name. */
  readonly chains?: Slots;
  /** The occasion on which a hook runs: `class` for any use of its class, or a word that some rule `triggers`. */
  readonly when?: string;
  readonly triggers?: string;
  /** The label of the route whose path it gives. */
  readonly reverses?: Slots;
  /** The path or the label that a response sends the client on to, and the flag that makes a client go there. */
  readonly redirects?: Slots;
  readonly follows?: Slots | true;

  // Registries nest.

  readonly prefix?: Slots;
  /** The registry that becomes a part of the receiver. */
  readonly mounts?: Slots;
  readonly replacesPrefix?: boolean;
  /** A list of routes, or a module that has one in `variable`. */
  readonly includes?: Slots;
  readonly variable?: string;

  // A base class calls methods by name.

  readonly hooks?: Names;
  /** It calls no other method. Without this, it may call any that is public. */
  readonly isClosed?: boolean;
  /** Deriving from it is a use; with `isDiscoveredWith`, if the class statement has that keyword. */
  readonly isDiscovered?: boolean;
  readonly isDiscoveredWith?: string;
  /** The class's variables whose strings name its methods. */
  readonly namesMembersIn?: Names;
  /** The class's variables, and the strings in its body, name the attributes that it reads of the objects that it is given. */
  readonly readsAttributes?: boolean;
  /** On a field: the attribute under which another model finds the objects of the field's own. */
  readonly reverseName?: Slots;
  /** The methods that answer requests: the HTTP method, and what follows the route's path. */
  readonly serves?: Readonly<Record<string, string>>;
  /** A decorator that gives a method a route below its class's. With `detail` it lies below `detailPath`. */
  readonly addsRoute?: Slots;
  readonly detail?: Slots;
  readonly detailPath?: string;
  readonly holdsTests?: boolean;

  // A parameter asks for a function's result.

  readonly injects?: Slots;
  readonly isAutomatic?: Slots;
  /** Its strings name fixtures. */
  readonly requests?: boolean;
  readonly parametrises?: boolean;

  // Templates.

  readonly renders?: Slots;
  readonly context?: Slots | "keywords";
}

/** Definitions that the framework finds by their file's place. */
export interface FileRule {
  /** Globs for the end of the path. */
  readonly paths: Names;
  readonly defines: Names;
  /** A variable that the file must have. */
  readonly binds?: string;
  /** A command is named after its file. By default it is a hook. */
  readonly registers?: "command" | "hook";
  /** The method of a class that does the work. */
  readonly method?: string;
  readonly when?: string;
  readonly why?: string;
}

export interface Framework {
  readonly name: string;
  /** By dotted name, in which `**` also stands for any modules. Where several keys fit, the later one's fields win. */
  readonly names?: Readonly<Record<string, Rule>>;
  readonly files?: readonly FileRule[];
  /** The occasion on which the code runs that a variable's strings name, by the variable's name. */
  readonly settings?: Readonly<Record<Names, string>>;
  /** The classes of the fixtures that it, or its plug-in for pytest, brings. */
  readonly fixtures?: Readonly<Record<Names, string>>;
  /** The attributes under which a model keeps a manager of the program's own. */
  readonly managers?: Names;
  /** The methods that it may call on any object that it is given. */
  readonly protocols?: Names;
  readonly testFiles?: Names;
  readonly testClasses?: Names;
  readonly testFunctions?: Names;
  readonly setUp?: Names;
}

const MOST_NAMES = 1000;
const LONGEST_NAME = 120;

/** The settings may come with untrusted code, so a pattern must be too simple to take long. */
function isPattern(value: unknown): value is string {
  if (typeof value !== "string") return false;
  const words = splitNames(value);
  const count = (word: string): number =>
    [...word.matchAll(/\{[^{}]*\}/g)].reduce((product, [group]) => product * group.split(" ").length, 1);
  if (words.reduce((sum, word) => sum + count(word), 0) > MOST_NAMES) return false;
  return words.flatMap(expandKey).every((name) => name.length <= LONGEST_NAME && name.split(/\*+/).length <= 4);
}

/** The words of `Names`, with their braces. */
export function splitNames(names: Names): string[] {
  return names.match(/(?:\{[^{}]*\}|[^\s{}])+/g) ?? [];
}

const isSlots = (value: unknown): boolean =>
  Array.isArray(value) && value.every((each) => Number.isInteger(each) || isName(each));
const slotsOr = (...words: readonly unknown[]): Check =>
  expect(
    ["a list of positions and keywords", ...words.map((word) => JSON.stringify(word))].join(" or "),
    (value) => isSlots(value) || words.includes(value),
  );
const each = (keys: string, check: Check): Record<string, Check> =>
  Object.fromEntries(keys.split(" ").map((key) => [key, check]));
const tableOf =
  (isKey: (key: string) => boolean, check: Check): Check =>
  (value) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return "must be a table";
    for (const [key, field] of Object.entries(value)) {
      const problem = isKey(key) ? check(field) : "is no name, or too complex a pattern";
      if (problem) return `has a "${key}" that ${problem}`;
    }
    return undefined;
  };

const text = expect("a string", (value) => typeof value === "string");
const names = expect("names with spaces between them, each with at most three *", isPattern);
const flag = expect("true or false", (value) => typeof value === "boolean");

const rule = table({
  ...each("why type runs method when triggers variable isDiscoveredWith detailPath", text),
  ...each("signals standIns hooks namesMembersIn", names),
  ...each("isLoose isAttribute wraps decorates isRegex isUnnamed replacesPrefix isClosed isDiscovered", flag),
  ...each("holdsTests requests parametrises importsByName listsMembers isForTests readsAttributes", flag),
  ...each("key label sender methods defaultCommand reverses redirects prefix mounts includes", slotsOr()),
  ...each("addsRoute detail injects isAutomatic renders chains reverseName", slotsOr()),
  ...each("handler context", slotsOr("keywords")),
  of: slotsOr("self", "model", "name"),
  on: slotsOr("self"),
  follows: slotsOr(true),
  gives: oneOf(GIVEN),
  registers: oneOf(REGISTERED),
  sends: oneOf(SENT),
  serves: tableOf(isName, text),
});

const fileRule = table(
  { ...each("paths defines", names), ...each("binds method when why", text), registers: oneOf(["command", "hook"]) },
  ["paths", "defines"],
);

const isDottedPattern = (key: string): boolean =>
  isPattern(key) && expandKey(key).every((name) => /^[\p{L}\p{N}_]+\.[\p{L}\p{N}_.*]+$/u.test(name));

const framework = table({
  name: text,
  names: tableOf(isDottedPattern, rule),
  files: (value) => (Array.isArray(value) ? value.map(fileRule).find(Boolean) : "must be a list of tables"),
  ...each("settings fixtures", tableOf(isPattern, text)),
  ...each("managers protocols testFiles testClasses testFunctions setUp", names),
});

/** What is wrong with a framework's table, as the end of a sentence that starts with its name. */
export function frameworkProblem(value: unknown): string | undefined {
  return framework(value);
}
