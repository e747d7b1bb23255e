/** The state outside a module's variables that an act sets up or relies on. It is derived from the knowledge entries. */
import type { Act, Run } from "../../effects/sites";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";

/** An act, and the body that does it. */
export interface Deed {
  readonly act: Act;
  readonly run: Run;
}

/** The states that have rules of their own, by their name in an entry. */
const STATES = {
  environment: "the environment",
  "working-folder": "the working folder",
  "import-path": "the import path",
  "recursion-limit": "the recursion limit",
  builtins: "the builtins",
  random: "the random seed",
} as const;

export interface Resource {
  /**
   * `named`: any other state that entries name. `library`: whatever a call that is not described may have set up in its
   * package. `unnamed`: set-up whose entry does not say what it changes.
   */
  readonly kind: keyof typeof STATES | "named" | "library" | "unnamed";
  /** The variable of the environment, the state's name, or the package. Absent: any. */
  readonly name?: string;
}

export function overlaps(left: Resource, right: Resource): boolean {
  return left.kind === right.kind && (left.name === undefined || right.name === undefined || left.name === right.name);
}

export function describe({ kind, name }: Resource): string {
  if (kind === "named") return name!;
  return kind === "library" ? `the state of ${name}` : kind === "unnamed" ? "process-wide state" : STATES[kind];
}

/** An entry may also give a state by its description. */
export function resourceNamed(state: string): Resource {
  const kind = (Object.keys(STATES) as (keyof typeof STATES)[]).find(
    (each) => each === state || STATES[each] === state,
  );
  return kind ? { kind } : { kind: "named", name: state };
}

export function setBy(deed: Deed): Resource | undefined {
  const { behaviour, entry, library } = deed.act;
  if (behaviour === "unknown-call")
    return isBareLibraryCall(deed) ? { kind: "library", name: packageOf(library!) } : undefined;
  if (!isSetter(deed.act)) return undefined;
  if (entry?.state) return keyed(resourceNamed(entry.state), deed);
  if (library?.startsWith("builtins.")) return { kind: "builtins" };
  return entry?.setUp ? { kind: "unnamed" } : undefined;
}

export function readBy(deed: Deed): Resource[] {
  const { behaviour, entry, library } = deed.act;
  return [
    ...(entry?.state && !isSetter(deed.act) ? [keyed(resourceNamed(entry.state), deed)] : []),
    ...(entry?.needs ? [resourceNamed(entry.needs)] : []),
    // A child process inherits both.
    ...(behaviour === "process" ? [resourceNamed("environment"), resourceNamed("working-folder")] : []),
    ...(library ? [{ kind: "library", name: packageOf(library) } as const] : []),
  ];
}

export function packageOf(dotted: string): string {
  return dotted.split(".", 1)[0];
}

/** The dotted name of the module that an Alias comes from. */
export function moduleOf({ facts }: SourceFile, alias: Node): string {
  const statement = facts.parent(alias);
  return facts.text(facts.kind(statement) === Kind.Import ? alias : statement);
}

export function isStandardImport(file: SourceFile, alias: Node): boolean {
  return isStandardModule(packageOf(moduleOf(file, alias)));
}

function isSetter({ behaviour }: Act): boolean {
  return behaviour === "global-state" || behaviour === "registration";
}

/** A library's own function that the top level calls for no result, such as `GPIO.setmode(mode)`. */
function isBareLibraryCall({ act: { node, library }, run: { file } }: Deed): boolean {
  const { facts } = file;
  if (library === undefined || facts.kind(facts.parent(node)) !== Kind.ExpressionStatement) return false;
  const root = facts.attributeRoot(facts.callee(node));
  return (
    facts.frame(node) === MODULE_NODE &&
    facts.kind(root) === Kind.Name &&
    facts.reaching(root).bindings.some((binding) => facts.kind(facts.parent(binding)) === Kind.Alias)
  );
}

/** Narrows the environment to the variable in `table["KEY"]` or `table.get("KEY")`. Windows ignores its case. */
function keyed(resource: Resource, { act: { node }, run: { file } }: Deed): Resource {
  const { facts } = file;
  const key = facts.kind(node) === Kind.Call || facts.kind(node) === Kind.Subscript ? facts.child(node, 1) : NO_NODE;
  const isSpelled = key !== NO_NODE && facts.kind(key) === Kind.String && /^\w+$/.test(facts.text(key));
  return resource.kind === "environment" && isSpelled ? { ...resource, name: facts.text(key).toUpperCase() } : resource;
}
