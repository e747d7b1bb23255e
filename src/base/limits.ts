/** Every limit of the engine. docs/limits.md says what users see past each. */

/** A source file, in bytes. */
export const MAX_FILE_BYTES = 64 * 1024 * 1024;
/** Python files in a workspace. */
export const MAX_FILES = 100_000;
/** Brackets, blocks and chained calls inside each other. CPython stops at 200 brackets and 100 blocks. */
export const MAX_NESTING = 600;
/** Tokens in a file. A syntax tree takes some hundred bytes for each. */
export const MAX_TOKENS = 3_000_000;
/** The parser's steps for each character: ordinary code takes less than one, and error recovery can be quadratic. */
export const MAX_PARSER_STEPS_PER_CHARACTER = 40;
/** Broken statements that are mended one by one; the parser's own recovery takes the rest. */
export const MAX_REPAIRS = 200;
/** A longer string literal is read from the source when it is needed. */
export const MAX_STORED_STRING = 200;
/** Past this many bindings that reach a use, all of the variable's count. */
export const MAX_REACHING_BINDINGS = 128;

/** A wheel, a zip or an sdist, as it is stored. */
export const MAX_ARCHIVE_BYTES = 1024 * 1024 * 1024;
export const MAX_ARCHIVE_MEMBERS = 200_000;
/** All that a tar unpacks to, which must be run through to find its members. */
export const MAX_UNPACKED_BYTES = 4 * 1024 * 1024 * 1024;
/** The text that is kept in memory for one archive, or for a virtual workspace. */
export const MAX_BYTES_IN_MEMORY = 512 * 1024 * 1024;
/** The lines of code in one `.pth` file that are followed. */
export const MAX_PATH_FILE_LINES = 20;
/** A notebook with its outputs. Its code alone counts against `MAX_FILE_BYTES`. */
export const MAX_NOTEBOOK_BYTES = 256 * 1024 * 1024;
/** The nodes of a graph; the rest are folded. */
export const MAX_GRAPH_NODES = 300;
/** What one variable, attribute or result may be, by kind of value, before more count as unknown. */
export const MAX_VALUES = {
  functions: 600,
  classes: 200,
  instances: 12,
  modules: 16,
  dottedTexts: 24,
  texts: 6,
  containers: 5,
  others: 6,
};
/** The values that arrive together are taken or refused together, so they may exceed a limit by this factor. */
export const VALUES_BURST = 2;
/** The rounds of value flow. What would arrive later, some thirty calls or stores away, counts as unknown. */
export const MAX_ROUNDS = 256;
/** After this round, some eight calls or stores away, only functions and classes go on through the workspace. */
export const MAX_OBJECT_ROUNDS = 64;
/** After this round, a set that is cut takes nothing more. Such sets feed each other, and would grow for many rounds. */
export const MAX_CUT_ROUNDS = 24;
/** In a function or a top level with more calls and stores, calls that are written alike hand on their arguments once. */
export const MAX_CALLS_APART = 64;
/** What a longer piece of arithmetic gives is not followed through the workspace. That is some four operators. */
export const MAX_FORMULA_NODES = 12;
/** `getattr` and `setattr` are not followed with more than this many objects and more than this many names at once. */
export const MAX_REFLECTED = 4;
/** The state of value flow through a workspace. Past it, answers have what was found so far. */
export const MAX_PROGRAM_FLOW_BYTES = 768 * 1024 * 1024;
/** With more functions that a call may run, none gets a result worked out from the call's own arguments. */
export const MAX_CALLEES_IN_CONTEXT = 8;
/** With more overrides that a call may run, what they return is marked as cut. They are still its callees. */
export const MAX_FOLLOWED_OVERRIDES = 16;
/** Calls inside each other whose results are worked out from their own arguments. */
export const MAX_CALL_DEPTH = 3;
export const MAX_METHOD_CALL_DEPTH = 1;
/** The nodes that a function's result may depend on, for that to be done. */
export const MAX_RESULT_NODES = 60;
/** The length of a string that may be a name, and the joins that may go into it. */
export const MAX_NAME_LENGTH = 120;
export const MAX_TEXT_JOINS = 5;
/** The strings that joining two sets of them may make. */
export const MAX_JOINED_TEXTS = 200;
/** The unrelated classes that the attributes used on a value may leave, for it to be taken as one of them. */
export const MAX_GUESSED_CLASSES = 6;
/** In a file with more operators, only those on a name or an attribute are followed to their methods. */
export const MAX_FOLLOWED_OPERATORS = 2_000;
/** The edges that the call graph keeps for later questions. Past it, they are read again. */
export const MAX_REMEMBERED_EDGES = 200_000;
/** The alternatives for one path, name or command line, and the steps to work them out. Past these it may be any. */
export const MAX_SKETCHES = 64;
export const MAX_SKETCH_STEPS = 2_000;
/** The templates of a workspace. */
export const MAX_TEMPLATES = 20_000;
/** The functions that "How is this reached?" looks at, and the chains that it shows. */
export const MAX_REACH_FUNCTIONS = 500;
export const MAX_CHAINS = 30;
/** In a larger workspace (one to three million lines), receivers are resolved only when a question needs them. */
export const MAX_WARMED_NODES = 10_000_000;
/** The heap of the editor's worker. Electron gives all threads of the extension host 4 GB together, other extensions included. */
export const MAX_WORKER_HEAP_BYTES = 2 * 1024 * 1024 * 1024;
/** With more than this share of a heap in use, indexing and value flow stop. The rest is left for questions. */
export const MAX_MEMORY_SHARE = 0.8;
/** A parser worker that takes longer than this for one file is replaced, and the file is skipped. */
export const MAX_PARSE_SECONDS = 60;
/** The cached facts of all files, and the cached flow of all workspaces. */
export const MAX_CACHE_BYTES = 1024 * 1024 * 1024;
export const MAX_CACHED_GRAPH_BYTES = 1024 * 1024 * 1024;
export const MAX_CACHED_GRAPHS = 50;

/** The evaluator's steps for one question, and for one statement of a module, after which the next one is tried. */
export const MAX_EVALUATION_STEPS = 2_000_000;
export const MAX_STATEMENT_STEPS = 500_000;
/** The characters or items of one value, and the bytes of a file that evaluated code reads. */
export const MAX_VALUE_SIZE = 1_000_000;
/** Containers, calls or imports inside each other. */
export const MAX_VALUE_DEPTH = 60;
export const MAX_INTEGER_BITS = 65_536;
/** The project's modules that are evaluated as they are imported; later ones wait until a name of theirs is read. */
export const MAX_EAGER_IMPORTS = 60;
export const MAX_EAGER_SETUP_IMPORTS = 3;
/** The runs of one `setup.py`, each under other outcomes of its conditions. */
export const MAX_SETUP_RUNS = 64;
/** Calls inside each other, and the bodies entered from one call, that are followed with their own arguments. */
export const MAX_EFFECT_CONTEXT_DEPTH = 8;
export const MAX_EFFECT_RUNS = 200;
/** Once the bodies entered in other files hold this many calls, no further sure call, or conditional one, is followed so. */
export const MAX_EFFECT_CALLS = 100;
export const MAX_EFFECT_CONDITIONAL_CALLS = 40;
/** The modules of an import trace, and imports inside each other. */
export const MAX_TRACED_MODULES = 3_000;
export const MAX_TRACE_DEPTH = 200;
/** The calls inside each other that the import system goes through, and how often it runs a module again that has raised. */
export const MAX_IMPORT_CALL_DEPTH = 40;
export const MAX_IMPORT_RETRIES = 3;
/** The effects of one call that a trace lists in their turn, beside the first of each kind. */
export const MAX_EFFECTS_IN_TURN = 30;

/** How many entries of ignored folders are listed to count their Python files. Later folders are counted whole. */
export const MAX_IGNORED_ENTRIES = 20_000;

/** How many files and folders are looked at to tell that a glob of the configuration matches nothing. */
export const MAX_ENTRIES_SEARCHED = 20_000;
