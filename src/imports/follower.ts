/** What the import system asks of whoever drives it: which calls the code makes. */
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import type { Constants, ParameterValues } from "../interpret/constants";
import type { Node } from "../ir/tree";
import type { Module } from "../names/modules";
import type { Condition } from "./conditions";
import type { Raised } from "./raised";

/** Something that happens when a node is evaluated: a call, an import by name, an effect. */
export interface Turn {
  readonly node: Node;
  take(): Work<void> | void;
}

/** One run of a module's top level, or of a function. */
export interface Body {
  readonly constants: Constants;
  /** The turns at `node`, or with `isWhole` at and below it, in the order in which they happen. */
  turns(node: Node, isWhole: boolean): readonly Turn[];
  /** Called after each top-level statement. */
  done?(statement: Node): void;
}

/** One module asking for another, whether that has run already or not. */
export interface Load {
  readonly from: Module;
  /** As it is written, or in full for a submodule. */
  readonly name: string;
  /** Absent if no file was found. */
  readonly module?: Module;
  /** An Alias, a StarImport or a call. It lies in another file than `from` if a function of that file imports. */
  readonly site: Place;
  /** Those that have come into force since `from` began to run. */
  readonly conditions: readonly Condition[];
}

export interface Follower {
  /** When false, the branches of a function that constants do not decide are left out. */
  readonly isThorough: boolean;
  /** Undefined for a module that is not to be run, and is taken to run to its end. */
  start(module: Module, site: Place | undefined): Work<{ file: SourceFile; body: Body } | undefined>;
  /** The body of a module's `__getattr__`, which the import system calls. */
  hook(definition: Place, parameters: ParameterValues): Body;
  loads(load: Load): void;
  /** An exception that would end the import, under conditions that are not decided. */
  mayRaise?(raised: Raised): void;
}
