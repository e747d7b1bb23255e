/**
 * The calls that run a module without an import statement or its plain name.
 *
 *     runpy.run_path("steps/clean.py")
 *     importlib.import_module(f"steps.{name}")
 */
import { memoized } from "../../base/collections";
import { baseName, isInside, parentOf } from "../../base/paths";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { LIST_MODULES, LOAD_NAMES, LOAD_PATHS } from "../../knowledge/reflection";
import { isModuleOf, type Names } from "../../names/names";

/** A call whose first argument is more than a plain string. */
const COMPUTED_IMPORT = new RegExp(`(?:${[...LOAD_NAMES].join("|")})\\((?!\\s*["'][\\w.]*["']\\s*[,)])`);

function callsOf(facts: Facts, callees: ReadonlySet<string>): Node[] {
  return [...callees]
    .flatMap((name) => facts.mentions(name))
    .flatMap((node) => (facts.isCallee(node) ? [facts.parent(node)] : []));
}

/** Whether a node is a call that takes a module's name, such as `import_module(name)`. */
export function isImportCall({ facts }: SourceFile, node: Node): boolean {
  return facts.kind(node) === Kind.Call && LOAD_NAMES.has(facts.text(facts.callee(node)));
}

const computedImports = memoized(({ facts }: SourceFile) =>
  callsOf(facts, LOAD_NAMES).filter(
    (call) => facts.child(call, 1) !== NO_NODE && facts.kind(facts.child(call, 1)) !== Kind.String,
  ),
);

const importersByName = memoized((files: readonly SourceFile[]) =>
  files.filter((file) => [...LOAD_NAMES].some((each) => file.facts.mayMention(each)) && computedImports(file).length),
);

/** A String that names the file, in a module that runs files by their path. */
export function loaderByPath({ project }: Names, file: SourceFile): Place | undefined {
  const name = baseName(file.path);
  // Only the files that spell its name need to be parsed.
  for (const other of new Set([...LOAD_PATHS].flatMap((each) => project.mentioning(each, name)))) {
    const { facts } = other;
    if (other === file || !callsOf(facts, LOAD_PATHS).length) continue;
    const text = facts.all(Kind.String).find((each) => facts.text(each).split(/[/\\]/).at(-1) === name);
    if (text !== undefined) return other.place(text);
  }
  return undefined;
}

/** The imports of a computed name that may be the module's: by its package, by a listing of that, or from a list of names. */
export function loadersByName(names: Names, file: SourceFile): Place[] {
  const stem = baseName(file.path).replace(/\.\w+$/, "");
  const folder = baseName(parentOf(file.path));
  const mayLoad = (other: SourceFile, call: Node): boolean => {
    const { facts } = other;
    const spells = (text: Node): boolean => facts.kind(text) === Kind.String && facts.text(text) === stem;
    if (facts.mentions(stem).some(spells) && isModuleOf(names.imported(other, stem), file)) return true;
    const isBeside = parentOf(other.path) === parentOf(file.path);
    const argument = facts.child(call, 1);
    const isPackage = (text: Node): boolean => {
      const prefix = /^([\w.]*)\.(?:$|%|\{)/.exec(facts.text(text))?.[1];
      if (prefix === undefined) return false;
      // The package is computed too, as in `f"{__package__}.{name}"`.
      if (!prefix) return isBeside;
      return isModuleOf(names.imported(other, `${prefix}.${stem}`), file);
    };
    if (facts.all(Kind.String, argument).some(isPackage)) return true;
    return callsOf(facts, LIST_MODULES).some(
      (listing) =>
        isBeside || (isInside(file.path, parentOf(other.path)) && facts.mentions(folder, listing).length > 0),
    );
  };
  // Parsing costs far more than searching, so an unread file has to lie beside this one, or spell it or its package.
  const { project } = names;
  for (const path of new Set([...LOAD_NAMES].flatMap((each) => project.unindexedWith(each)))) {
    const text = project.text(path) ?? "";
    const isNear = parentOf(path) === parentOf(file.path) || text.includes(stem) || text.includes(folder);
    if (isNear && COMPUTED_IMPORT.test(text)) project.file(path);
  }
  return importersByName(project.indexed())
    .filter((other) => other !== file)
    .flatMap((other) => computedImports(other).flatMap((call) => (mayLoad(other, call) ? [other.place(call)] : [])));
}
