/** What installers and build tools do with a package. */
import picomatch from "picomatch/posix";
import data from "./data/packaging.json";

/** A script that a build tool runs if `pyproject.toml` has its table. */
export interface BuildScript {
  /** Dotted. */
  readonly table: string;
  /** The key of that table which names the script. */
  readonly key?: string;
  readonly default?: string;
  /** What the table's `source` must be. */
  readonly source?: string;
  /** It is run as a program. */
  readonly isMain?: boolean;
  /** A regular expression for the functions of it that the tool calls. */
  readonly functions?: string;
}

export const BUILD_SCRIPTS: readonly BuildScript[] = data.buildScripts;
/** The functions of a build backend that an install calls, by PEP 517 and PEP 660. */
export const BACKEND_HOOKS: readonly string[] = data.backendHooks;
/** The keywords of `setup()` that list scripts for the build to execute, each as `path:name`. */
export const SCRIPT_KEYWORDS: readonly string[] = data.scriptKeywords;
/** Those whose value the install writes into a `.pth` file. */
export const PATH_FILE_KEYWORDS: readonly string[] = data.pathFileKeywords;
/** The process-wide state that libraries commonly set, and that changes only what is reported. */
export const HARMLESS_STATE: ReadonlySet<string> = new Set(data.harmlessState);
/** Build scripts in other languages. */
export const OTHER_BUILD_FILES: readonly string[] = data.otherBuildFiles;
/** The groups of entry points that only make commands. */
export const SCRIPT_GROUPS: readonly string[] = data.scriptGroups;
/** What `site` imports if it can. */
export const STARTUP_MODULES: readonly string[] = data.startupModules;
/** The names at the top of a source tree that by custom are not installed. */
export const NOT_INSTALLED: ReadonlySet<string> = new Set(data.notInstalled);
/** The commands of `setup.py` that no installer gives. */
export const MAINTAINER_COMMANDS: ReadonlySet<string> = new Set(data.maintainerCommands);
/** The build requirements that run nothing of a package but the hooks that we follow. */
export const PLAIN_REQUIREMENTS: ReadonlySet<string> = new Set(data.plainRequirements);

const within = (packages: readonly string[]) => (dotted: string) =>
  packages.some((each) => dotted === each || dotted.startsWith(`${each}.`));

/** Whether a dotted name lies in a tool that builds packages. */
export const isBuildTool: (dotted: string) => boolean = within(data.buildTools);
/** Whether a build tool calls the methods of a class that derives from this one. */
export const isCommandBase: (dotted: string) => boolean = within(data.commandBases);
/** Whether a callback that is handed to this name runs with no further call: in a thread, or at exit. */
export const runsCallbacks: (dotted: string) => boolean = picomatch(data.runsCallbacks);
/** Whether a function executes Python's source, and not a pickle or the like. */
export const runsSource: (dotted: string) => boolean = picomatch(data.runsSource);
/** Whether a function turns data into text or code that cannot be read in the source. */
export const isDecoder: (dotted: string) => boolean = picomatch(data.decoders);
