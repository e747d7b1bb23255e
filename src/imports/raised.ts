/** An exception on its way up, and the handlers that stop it. */
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";

/** An import or a call that is under way: where it is written, and what it runs. */
export type Entered = { readonly site: Place } & ({ readonly module: Module } | { readonly definition: Place });

/** A name that was asked of a module in vain. */
export interface Lack {
  /** `early`: the module has not got that far. `submodule`: it is set only once that submodule has run. */
  readonly kind: "early" | "submodule" | "missing" | "no-module";
  readonly module: Module;
  readonly name: string;
}

export class Raised {
  constructor(
    /** The builtin class, or the name as it is written. */
    readonly exception: string,
    readonly place: Place,
    /** Outermost first. */
    readonly stack: readonly Entered[],
    /** How many conditions were in force. Whoever had fewer cannot be sure of it. */
    readonly depth: number,
    /** Absent for a `raise` of the code's own accord. */
    readonly lack?: Lack,
  ) {}
}

const BASES: Readonly<Record<string, string | undefined>> = {
  ModuleNotFoundError: "ImportError",
  SystemExit: "BaseException",
  KeyboardInterrupt: "BaseException",
  Exception: "BaseException",
};
/** The classes that the import system raises, or that end it. All of their bases are in `BASES`, or are `Exception`. */
const MODELLED = new Set(["ImportError", "AttributeError", "NameError", ...Object.keys(BASES)]);

/** The name of a builtin exception class that an expression is, if it is one. */
export function builtinException(names: Names, file: SourceFile, node: Node): string | undefined {
  const [only, ...others] = names.resolve(file, node);
  return only?.kind === "library" && !others.length ? /^builtins\.(\w+)$/.exec(only.name)?.[1] : undefined;
}

/** Whether the type of a handler takes an exception. Undefined if that cannot be told. */
export function catches(names: Names, file: SourceFile, type: Node, exception: string): boolean | undefined {
  const { facts } = file;
  if (facts.kind(type) === Kind.Absent) return true;
  if (facts.kind(type) === Kind.Tuple) return catchesAny(names, file, facts.children(type), exception);
  const caught = builtinException(names, file, type);
  for (let each = exception; ; each = BASES[each] ?? "Exception") {
    if (each === (caught ?? facts.text(type))) return true;
    if (each === "BaseException") break;
  }
  if (!MODELLED.has(exception)) return undefined;
  const isClass = (): boolean => names.resolve(file, type).every((meaning) => names.classes.of(meaning));
  return caught !== undefined || isClass() ? false : undefined;
}

export function catchesAny(
  names: Names,
  file: SourceFile,
  types: readonly Node[],
  exception: string,
): boolean | undefined {
  const answers = types.map((type) => catches(names, file, type, exception));
  return answers.includes(true) ? true : answers.includes(undefined) ? undefined : false;
}
