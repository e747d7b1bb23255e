/** The schema of what is known about a library name. The data files and users' own entries share it. */
import { CATEGORIES, type Category } from "../base/effects";

/**
 * What a call does where that is no effect of an import. `pure`: nothing. `ambient`: reads the clock, the environment
 * or the like. `mutates`: changes its receiver, or else its first argument. `logs`: hands a record to `logging` or
 * `warnings`. `memory`: touches only memory, and nothing finer is known.
 */
const QUIET_BEHAVIOURS = ["pure", "ambient", "mutates", "logs", "memory"] as const;
export type Behaviour = Category | (typeof QUIET_BEHAVIOURS)[number];
export const ALL_BEHAVIOURS: readonly Behaviour[] = [...CATEGORIES, ...QUIET_BEHAVIOURS];

/** What a call is doing, where its category alone would mislead. */
export const ACTIVITIES = [
  "loads-model",
  "starts-threads",
  "queries-database",
  "changes-tables",
  "reads-settings",
] as const;
export type Activity = (typeof ACTIVITIES)[number];

/** What a call does with its path. `stream`: it has none, and works on a file that is open. */
const FILE_USES = ["opens", "makes-folder", "removes", "stream"] as const;

/** A position does not count `self`. */
export interface Slot {
  readonly position?: number;
  readonly keyword?: string;
}

/** What holds instead when an argument's text matches a regular expression. */
export interface Condition extends Slot {
  readonly matches: string;
  /** The argument is one of the call that made the called object. */
  readonly ofMaker?: boolean;
  readonly unknownToo?: boolean;
  readonly missingToo?: boolean;
  /** If the argument's value is not known, the call may have either effect. */
  readonly doubtful?: boolean;
  readonly effect?: Behaviour;
  readonly returns?: string;
}

export interface Entry {
  readonly effect?: Behaviour;
  readonly activity?: Activity;
  readonly when?: Condition;
  /** If this argument is given, the effect is that of its `write`. */
  readonly stream?: Slot;
  /** If this argument is given, the effect is that of its `read`. */
  readonly source?: Slot;
  /** The effect of assigning to the name. */
  readonly assigned?: Behaviour;
  /** The class of what a call gives; `Self` is the receiver's. */
  readonly returns?: string;
  /** The class of what the name holds; `Self` makes it a class of its own, as for `sys.stdout`. */
  readonly type?: string;
  /** It is a class, with these bases. */
  readonly bases?: readonly string[];
  readonly alias?: string;
  /** Positions and keywords of the arguments that it calls before it returns. */
  readonly now?: readonly (number | string)[];
  readonly later?: readonly (number | string)[];
  /** Those that it calls as its result is iterated. */
  readonly consumed?: readonly (number | string)[];
  /** Those that its result keeps, and may call at any use. */
  readonly held?: readonly (number | string)[];
  /** It does not iterate over its arguments until its result is iterated. */
  readonly lazy?: boolean;
  /** It gives a decorator that keeps the function, to call it later. */
  readonly decorates?: boolean;
  /** The class of what that decorator puts in the function's place. */
  readonly makes?: string;
  /** Later imports and calls may rely on what it does, as on the import path or the environment. */
  readonly setUp?: boolean;
  /** Names the process-wide state that it sets, if its effect is `global-state` or `registration`, or else reads. */
  readonly state?: string;
  /** The state that something else must have set up for it to work. */
  readonly needs?: string;
  /** As a context manager it puts this state back, so what its block does to that is no effect. */
  readonly restores?: string;
  /** It changes process-wide state only in passing, as drawing with `pyplot` does, and so is no set-up. */
  readonly incidental?: boolean;
  /** The argument that names its file. By default that is a method's receiver, or else the first argument. */
  readonly path?: Slot;
  readonly file?: (typeof FILE_USES)[number];
  /** A server finds instances of this class by importing their module. */
  readonly served?: boolean;
  /** It can read or bind the caller's names without spelling them. */
  readonly reflects?: boolean;
}

/** A key is a dotted name. `{a b}` stands for each of its words, a last `*` for all below, and `package.*.name` for
 * that name on anything in the package. */
export type Entries = Readonly<Record<string, Entry | Behaviour>>;

export function isCategory(behaviour: string | undefined): behaviour is Category {
  return (CATEGORIES as readonly (string | undefined)[]).includes(behaviour);
}

export function expandKey(key: string): string[] {
  const group = /\{([^{}]*)\}/.exec(key);
  if (!group) return [key];
  const before = key.slice(0, group.index);
  const after = expandKey(key.slice(group.index + group[0].length));
  return group[1].split(" ").flatMap((word) => after.map((rest) => before + word + rest));
}

/** Says what is wrong with a value, if anything is. */
export type Check = (value: unknown) => string | undefined;

const MOST_NAMES_PER_KEY = 1000;
const LONGEST_PATTERN = 60;

export function expect(what: string, test: (value: unknown) => boolean): Check {
  return (value) => (test(value) ? undefined : `must be ${what}, not ${JSON.stringify(value)}`);
}

export function table(checks: Readonly<Record<string, Check>>, required: readonly string[] = []): Check {
  return (value) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return "must be a table";
    for (const [key, field] of Object.entries(value)) {
      if (!Object.hasOwn(checks, key))
        return `has the unknown key "${key}"; known are ${Object.keys(checks).join(", ")}`;
      const problem = checks[key](field);
      if (problem) return `has a "${key}" that ${problem}`;
    }
    return required.filter((key) => !(key in value)).map((key) => `needs "${key}"`)[0];
  };
}

/** The settings may come with untrusted code, so a pattern must be too simple to take long. */
function isSimplePattern(value: unknown): boolean {
  if (typeof value !== "string" || value.length > LONGEST_PATTERN) return false;
  const bare = value.replace(/\\.|\[(?:\\.|[^\]\\])*\]|(?<=\()\?/g, "a");
  try {
    return !/\)[*+{]/.test(bare) && bare.replace(/[^*+?{]/g, "").length <= 2 && Boolean(new RegExp(value));
  } catch {
    return false;
  }
}

export const oneOf = (choices: readonly unknown[]): Check =>
  expect(`one of ${choices.join(", ")}`, (value) => choices.includes(value));
const words = expect("a few words", (value) => typeof value === "string");
export const isName = (value: unknown): boolean => typeof value === "string" && /^[\p{L}\p{N}_.]+$/u.test(value);
const behaviour = oneOf(ALL_BEHAVIOURS);
const name = expect("a dotted name", isName);
const flag = expect("true or false", (value) => typeof value === "boolean");
const slots = expect(
  "a list of positions and keywords",
  (value) => Array.isArray(value) && value.every((each) => Number.isInteger(each) || isName(each)),
);
const slot = { position: expect("a whole number", Number.isInteger), keyword: name };
const matches = expect("a short regular expression with at most two repetitions, and none of a group", isSimplePattern);
const entry = table({
  effect: behaviour,
  activity: oneOf(ACTIVITIES),
  when: table(
    {
      ...slot,
      matches,
      ofMaker: flag,
      unknownToo: flag,
      missingToo: flag,
      doubtful: flag,
      effect: behaviour,
      returns: name,
    },
    ["matches"],
  ),
  stream: table(slot),
  source: table(slot),
  assigned: behaviour,
  returns: name,
  type: name,
  bases: expect("a list of dotted names", (value) => Array.isArray(value) && value.every(isName)),
  alias: name,
  now: slots,
  later: slots,
  consumed: slots,
  held: slots,
  lazy: flag,
  decorates: flag,
  makes: name,
  setUp: flag,
  state: words,
  needs: words,
  restores: words,
  incidental: flag,
  path: table(slot),
  file: oneOf(FILE_USES),
  served: flag,
  reflects: flag,
});

/** What is wrong with an entry, as the end of a sentence that starts with its key. */
export function entryProblem(key: string, value: unknown): string | undefined {
  const count = [...key.matchAll(/\{[^{}]*\}/g)].reduce((product, [group]) => product * group.split(" ").length, 1);
  if (count > MOST_NAMES_PER_KEY) return `stands for more than ${MOST_NAMES_PER_KEY} names`;
  if (!expandKey(key).every((each) => isName(each.replace(/\.\*$|(?<=^\w+)\.\*(?=\.\w+$)/, ""))))
    return "is not a dotted name";
  return typeof value === "string" ? behaviour(value) : entry(value);
}
