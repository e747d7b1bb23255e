/** The plain data that the engine takes out of a module without running it. */
import type { Reason } from "./effects";
import type { Location, Range } from "./positions";

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** `repr` is as Python prints it. In `value`, what JSON cannot hold (bytes, huge integers) is a string. */
export type ValueAnswer =
  | { readonly known: true; readonly value: Json; readonly repr: string; readonly type: string }
  | { readonly known: false; readonly reason: string };

export interface DefinitionsView {
  /** Has the lines of the original. A removed statement leaves `# pyglass: removed: WHAT` on its first line. */
  readonly text: string;
  readonly removed: readonly Range[];
  /** Kept definitions that still act on import or need a removed name. */
  readonly caveats: readonly Reason[];
}

/** One cell of the table of files by requirement. */
export interface ContractResult {
  /** As it was given, or `definitions-only`. */
  readonly requirement: string;
  readonly met: boolean;
  /** Empty when met. */
  readonly reason: string;
}

export interface Alternative {
  /** Python source, such as `sys.platform == "win32"`. */
  readonly condition: string;
  readonly value: Json;
  /** Why the value under this condition is not known; `value` is then null. Only in a field that is `unknown`. */
  readonly unknown?: string;
}

export type MetadataField =
  | { readonly kind: "known"; readonly value: Json; readonly location?: Location }
  | { readonly kind: "conditional"; readonly alternatives: readonly Alternative[]; readonly location?: Location }
  | {
      readonly kind: "unknown";
      readonly reason: string;
      /** Where it is known under some conditions. */
      readonly alternatives?: readonly Alternative[];
      readonly location?: Location;
    };

export interface PackageMetadata {
  readonly folder: string;
  /** Which of `setup.py`, `setup.cfg` and `pyproject.toml` were read, as paths. */
  readonly sources: readonly string[];
  /** By the keyword of `setup()`: `name`, `version`, `install_requires`, `extras_require` and so on. */
  readonly fields: Readonly<Record<string, MetadataField>>;
  /** The module that a build imports to learn the version, which is no literal there. */
  readonly versionModule?: string;
}
