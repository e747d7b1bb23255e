/** The libraries and tools that look at a module's code or names from outside. But for `RUN_STRINGS`, by their last name. */
import data from "./data/reflection.json";
import { words } from "./python";

/** They get a function or a class, and do not evaluate the annotations of its parameters. */
export const IGNORE_ANNOTATIONS = words(data.ignoreAnnotations);
export const READ_ANNOTATIONS = words(data.readAnnotations);
/** Decorators that translate a function, as Numba's do. They take its globals, and no `import` in it. */
export const COMPILE_FUNCTIONS = words(data.compileFunctions);
/** They run a string, which may use the names of the main module. */
export const RUN_STRINGS = words(data.runStrings);
/** They run the module of a name. */
export const LOAD_NAMES = words(data.loadNames);
/** They run a file, or the text that is read from one. */
export const LOAD_PATHS = words(data.loadPaths);
/** They list what a folder holds, as a loader of plug-ins does. */
export const LIST_MODULES = words(data.listModules);
/** They start Python processes, which may import the main module again. */
export const START_WORKERS = words(data.startWorkers);
/** They make a type whose name is their first argument. `pickle` looks it up in the module. */
export const MAKE_TYPES = words(data.makeTypes);
/** They see the variables of a module, or of the code that calls them. */
export const READ_MODULE_SCOPE = words(data.readModuleScope);
/** They leave code to run when the program ends, or when an object is freed. */
export const RUN_AT_EXIT = words(data.runAtExit);
/** They take a dotted name in a string, and replace what it names. */
export const PATCH_NAMES = words(data.patchNames);
/** What a server takes from a module unless it is told another name. */
export const SERVED_NAMES = words(data.servedNames);
/** The files that may name a `module:function` to start. */
export const DEPLOYMENT_FILES = new RegExp(data.deploymentFiles);
