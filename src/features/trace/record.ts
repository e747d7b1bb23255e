/** What a trace has seen so far, by the module that was running. */
import type { Step } from "../../base/answers";
import type { Category, ImportCycle, ImportTrace, Severity, TracedEffect, UnfollowedImport } from "../../base/effects";
import type { Location } from "../../base/positions";
import type { Condition } from "../../imports/conditions";
import type { ModuleState } from "../../imports/namespace";
import type { Place, SourceFile } from "../../index/source-file";
import type { Module } from "../../names/modules";
import { COMPUTED } from "./by-name";

export interface Happening {
  readonly at: Location;
  readonly category: Category;
  readonly severity: Severity;
  readonly message: string;
  readonly chain: readonly Step[];
  /** How it is told in the summary. */
  readonly does: string;
  readonly isSure: boolean;
  /** For a registration, the file whose variable it fills. */
  readonly fills?: SourceFile;
}

export interface Noted extends Happening {
  readonly module: Module;
  readonly via: TracedEffect["via"];
  /** Those of its module's own code. */
  readonly conditions: readonly Condition[];
  /** The run of the module that it is part of, and the conditions under which that began. */
  readonly attempt?: { readonly state: ModuleState; readonly conditions: readonly Condition[] };
}

export function isOpaque({ category }: Happening): boolean {
  return category === "unknown-call" || category === "dynamic-code";
}

export class TraceRecord {
  /** In the order in which they start. */
  readonly modules = new Map<Module, SourceFile>();
  readonly effects: Noted[] = [];
  /** By message. */
  readonly latent = new Map<string, Noted>();
  readonly unfollowed = new Map<string, UnfollowedImport>();
  /** The first thing that was not followed of each module: its own source, or one of its imports. */
  readonly gaps = new Map<Module, UnfollowedImport>();
  readonly cycles: ImportCycle[] = [];
  readonly imports = new Map<string, ImportTrace["imports"][number]>();
  /** The functions that have run, or may have. */
  readonly called = new Set<Place>();
  /** Whether something hands a record to `logging` or `warnings`. */
  logs = false;
  /** Whether a limit has kept a call or an import from being followed. */
  isTruncated = false;

  /** `owner` is the module whose run is in doubt for it. */
  miss(owner: Module, module: string, at: Location, reason: string): void {
    const key = module === COMPUTED ? `${at.path}:${at.range.start.line}` : module;
    const missed = { ...at, module, reason };
    if (!this.unfollowed.has(key)) this.unfollowed.set(key, missed);
    if (!this.gaps.has(owner)) this.gaps.set(owner, missed);
  }
}
