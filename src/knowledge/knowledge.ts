/**
 * What libraries do and return, by dotted name.
 *
 * To answer for `pathlib.PosixPath.write_text`, it tries that name, `pathlib.PosixPath.*`, the same two for each base
 * class (`pathlib.Path.write_text` has the effect), and last `pathlib.*.write_text` and `pathlib.*`.
 * Each field comes from the first that has it.
 */
import builtins from "./data/builtins.json";
import packagesApps from "./data/packages-apps.json";
import packagesScience from "./data/packages-science.json";
import packagesWeb from "./data/packages-web.json";
import standardData from "./data/standard-data.json";
import standardElsewhere from "./data/standard-elsewhere.json";
import standardSystem from "./data/standard-system.json";
import generatedTypes from "./data/types.json";
import { expandKey, type Entries, type Entry, type Slot } from "./entries";
import { Frameworks } from "./frameworks";

export interface Callback extends Slot {
  readonly when: "now" | "later";
}

const SHIPPED = [
  builtins,
  standardData,
  standardSystem,
  standardElsewhere,
  packagesWeb,
  packagesScience,
  packagesApps,
] as readonly Entries[];
const SELF = "Self";
const MOST_ALIAS_HOPS = 8;

export class Knowledge {
  private static shared: Knowledge | undefined;
  private keysByModule: Map<string, [string, Entry][]> | undefined;
  private ownNames: ReadonlySet<string> | undefined;
  private readonly tables = new Map<string, Map<string, Entry>>();
  private readonly merged = new Map<string, Entry>();
  private readonly canonicalNames = new Map<string, string>();

  private constructor(
    private readonly sources: readonly Entries[],
    readonly frameworks = Frameworks.standard(),
  ) {}

  static standard(): Knowledge {
    return (Knowledge.shared ??= new Knowledge(SHIPPED));
  }

  /** Later entries win, field by field. */
  with(entries: Entries, frameworks: Readonly<Record<string, unknown>> = {}): Knowledge {
    return new Knowledge([...this.sources, entries], this.frameworks.with(frameworks));
  }

  /** The documented name: `posixpath.join` is `os.path.join`. */
  canonical(dotted: string): string {
    let name = this.canonicalNames.get(dotted);
    if (name !== undefined) return name;
    name = dotted;
    for (let hop = 0; hop < MOST_ALIAS_HOPS; hop++) {
      const prefix: string | undefined = prefixes(name).find((each) => this.exact(each)?.alias);
      if (prefix === undefined) break;
      name = this.exact(prefix)!.alias! + name.slice(prefix.length);
    }
    this.canonicalNames.set(dotted, name);
    return name;
  }

  /** The class of the instance that calling it gives. */
  returns(dotted: string): string | undefined {
    const name = this.canonical(dotted);
    if (this.isClass(name) && this.exact(name)?.type !== SELF) return name;
    const { returns } = this.entry(name);
    return returns === SELF ? ownerOf(name) : returns;
  }

  /** The class of the instance that an attribute, a property or a module's variable holds. */
  attribute(dotted: string): string | undefined {
    const name = this.canonical(dotted);
    const own = this.exact(name);
    if (own?.type === SELF && own.bases) return name;
    // To typeshed `exit` is an object, but to us it is a function with an effect.
    if (own?.effect) return undefined;
    const { type } = this.entry(name);
    return type === SELF ? ownerOf(name) : type;
  }

  callbacks(dotted: string): readonly Callback[] {
    const { now = [], later = [], consumed = [], held = [] } = this.entry(dotted);
    const callback = (slot: number | string, when: Callback["when"]): Callback => ({ ...toSlot(slot), when });
    return [
      ...now.map((slot) => callback(slot, "now")),
      ...[...later, ...consumed, ...held].map((slot) => callback(slot, "later")),
    ];
  }

  /** Whether there are entries for a top-level package. */
  covers(top: string): boolean {
    if (Object.hasOwn(generatedTypes, top) || this.frameworks.covers(top)) return true;
    return (this.keysByModule ??= groupByModule(this.sources)).has(top);
  }

  /** Whether an entry spells this name, on its owner or on an ancestor of that. */
  describes(dotted: string): boolean {
    const name = this.canonical(dotted);
    const owner = ownerOf(name);
    return this.ancestry(owner).some((each) => this.exact(each + name.slice(owner.length)) !== undefined);
  }

  /** Whether a user has given this very name an effect, which then counts instead of its source. */
  isOverridden(dotted: string): boolean {
    this.ownNames ??= new Set(
      this.sources.slice(SHIPPED.length).flatMap((source) => Object.keys(source).flatMap(expandKey)),
    );
    return (
      this.ownNames.size > 0 &&
      (this.ownNames.has(dotted) || prefixes(ownerOf(dotted)).some((each) => this.ownNames!.has(`${each}.*`)))
    );
  }

  isClass(dotted: string): boolean {
    return this.exact(dotted)?.bases !== undefined;
  }

  /** The class and its ancestors, nearest first. */
  ancestry(dotted: string): readonly string[] {
    const found = new Set([dotted]);
    for (const each of found) for (const base of this.exact(each)?.bases ?? []) found.add(base);
    return [...found];
  }

  /** All that is known of a name, with what it inherits. Empty if nothing is. */
  entry(dotted: string): Entry {
    let entry = this.merged.get(dotted);
    if (!entry) this.merged.set(dotted, (entry = this.merge(this.canonical(dotted.replace(/\.__(init|new)__$/, "")))));
    return entry;
  }

  private merge(name: string): Entry {
    const owner = ownerOf(name);
    const member = name.slice(owner.length);
    const keys = [
      ...(this.exact(name)?.type === SELF ? [name] : this.ancestry(name)),
      ...this.ancestry(owner).flatMap((each) => [each + member, `${each}.*`]),
      `${topOf(name)}.*${member}`,
      ...prefixes(owner).map((prefix) => `${prefix}.*`),
    ];
    return keys.reduceRight<Entry>((general, key) => overlay(general, this.exact(key)), {});
  }

  private exact(name: string): Entry | undefined {
    const top = topOf(name);
    let table = this.tables.get(top);
    if (!table) this.tables.set(top, (table = this.load(top)));
    return table.get(name);
  }

  private load(top: string): Map<string, Entry> {
    const table = new Map<string, Entry>();
    const add = (name: string, entry: Entry): unknown => table.set(name, overlay(table.get(name) ?? {}, entry));
    const records = Object.hasOwn(generatedTypes, top) ? generatedTypes[top as keyof typeof generatedTypes] : "";
    for (const [, name, sign, text] of records.matchAll(/([\w.]+)([=<>:])(\S*)/g))
      add(`${top}.${name}`, fromRecord(sign, text));
    for (const [key, entry] of (this.keysByModule ??= groupByModule(this.sources)).get(top) ?? []) {
      for (const name of expandKey(key)) add(name, entry);
    }
    return table;
  }
}

export function toSlot(slot: number | string): Slot {
  return typeof slot === "number" ? { position: slot } : { keyword: slot };
}

/** A condition or a stream qualifies the effect beside it, so a more specific effect drops them. */
function overlay(general: Entry, specific: Entry | undefined): Entry {
  if (!specific?.effect) return { ...general, ...specific };
  return { ...general, activity: undefined, when: undefined, stream: undefined, source: undefined, ...specific };
}

/** The records are described in scripts/generate_library_types.py. A leading dot stands for `builtins.`. */
function fromRecord(sign: string, text: string): Entry {
  const names = text
    .split(",")
    .filter(Boolean)
    .map((name) => (name.startsWith(".") ? `builtins${name}` : name));
  if (sign === "<") return { bases: names };
  return sign === "=" ? { alias: names[0] } : sign === ">" ? { returns: names[0] } : { type: names[0] };
}

/** Expands only a leading group, which is enough to tell each key's module. */
function groupByModule(sources: readonly Entries[]): Map<string, [string, Entry][]> {
  const groups = new Map<string, [string, Entry][]>();
  for (const [key, value] of sources.flatMap((source) => Object.entries(source))) {
    const entry = typeof value === "string" ? { effect: value } : value;
    const headEnd = /^[^.]*\{/.test(key) ? key.indexOf("}") + 1 : 0;
    for (const head of expandKey(key.slice(0, headEnd))) {
      const name = head + key.slice(headEnd);
      const group = groups.get(topOf(name)) ?? [];
      groups.set(topOf(name), group);
      group.push([name, entry]);
    }
  }
  return groups;
}

function topOf(name: string): string {
  const dot = name.indexOf(".");
  return dot < 0 ? name : name.slice(0, dot);
}

function ownerOf(name: string): string {
  return name.slice(0, Math.max(0, name.lastIndexOf(".")));
}

/** Longest first. */
function prefixes(name: string): string[] {
  const found = [];
  for (let rest = name; rest; rest = ownerOf(rest)) found.push(rest);
  return found;
}
