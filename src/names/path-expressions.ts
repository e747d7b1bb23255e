import { memoized } from "../base/collections";
import { isAbsolute, parentOf, resolvePath } from "../base/paths";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";

const MAX_DEPTH = 24;
const KEEPS_PATH = new Set([
  "abspath",
  "realpath",
  "normpath",
  "normcase",
  "expanduser",
  "fspath",
  "str",
  "resolve",
  "absolute",
  "as_posix",
]);
const JOINS = new Set(["join", "joinpath", "Path", "PurePath", "PosixPath"]);

/**
 * The path that an expression spells with `__file__`, literals, `os.path` and `pathlib`; it may be relative.
 * Imports cannot be resolved until `sys.path` is known, so this goes by the names as they are written.
 */
export function spelledPath(file: SourceFile, node: Node, depth = 0): string | undefined {
  const { facts } = file;
  const inner = (part: Node): string | undefined => (part === NO_NODE ? undefined : spelledPath(file, part, depth + 1));
  if (depth > MAX_DEPTH) return undefined;
  switch (facts.kind(node)) {
    case Kind.String:
      return facts.text(node).replaceAll("\\", "/");
    case Kind.FormattedString: {
      const parts = facts
        .children(node)
        .map((part) => inner(facts.kind(part) === Kind.String ? part : facts.operand(part)));
      return parts.includes(undefined) ? undefined : parts.join("");
    }
    case Kind.Name: {
      if (facts.text(node) === "__file__") return file.path;
      const { bindings } = facts.reaching(node);
      const statement = bindings.length === 1 ? facts.parent(bindings[0]) : NO_NODE;
      return facts.kind(statement) === Kind.Assign ? inner(facts.lastChild(statement)) : undefined;
    }
    case Kind.Attribute:
      if (facts.text(node) === "parent") return up(inner(facts.object(node)), 1);
      return ({ pardir: "..", curdir: ".", sep: "/" } as Record<string, string | undefined>)[facts.text(node)];
    case Kind.Subscript: {
      const [object, index] = facts.children(node);
      if (facts.kind(index) !== Kind.Number) return undefined;
      if (facts.text(object) === "parents") return up(inner(facts.object(object)), Number(facts.text(index)) + 1);
      const isSplit =
        facts.kind(object) === Kind.Call && facts.text(facts.callee(object)) === "split" && facts.text(index) === "0";
      return isSplit ? up(inner(facts.child(object, 1)), 1) : undefined;
    }
    case Kind.Binary: {
      const [first, ...operations] = facts.children(node);
      return operations.reduce((left: string | undefined, operation) => {
        const right = inner(facts.operand(operation));
        if (left === undefined || right === undefined) return undefined;
        return facts.text(operation) === "+"
          ? left + right
          : facts.text(operation) === "/"
            ? join([left, right])
            : undefined;
      }, inner(first));
    }
    case Kind.Call: {
      const [callee, ...rest] = facts.children(node);
      const name = facts.text(callee);
      if (name === "getcwd" || name === "cwd") return ".";
      if (name === "dirname") return up(inner(rest[0] ?? NO_NODE), 1);
      if (KEEPS_PATH.has(name)) return inner(rest[0] ?? facts.child(callee, 0));
      if (name === "with_name") return join([up(inner(facts.child(callee, 0)), 1), ...rest.map(inner)]);
      return JOINS.has(name)
        ? join([...(name === "joinpath" ? [facts.child(callee, 0)] : []), ...rest].map(inner))
        : undefined;
    }
    default:
      return undefined;
  }
}

/** The `path` of `str(path)`, `Path(path)`, `path.resolve()` and their like; any other node is its own. */
export function withoutConversions(facts: Facts, node: Node): Node {
  if (facts.kind(node) !== Kind.Call) return node;
  const [callee, ...given] = facts.children(node);
  const name = facts.text(callee);
  if (given.length === 1 && (KEEPS_PATH.has(name) || name.endsWith("Path"))) return withoutConversions(facts, given[0]);
  const isMethod = given.length === 0 && facts.kind(callee) === Kind.Attribute && KEEPS_PATH.has(name);
  return isMethod ? withoutConversions(facts, facts.object(callee)) : node;
}

function join(parts: readonly (string | undefined)[]): string | undefined {
  let joined = ".";
  for (const part of parts) {
    if (part === undefined) return undefined;
    joined = isAbsolute(part) ? part : `${joined}/${part}`;
  }
  return joined;
}

function up(path: string | undefined, levels: number): string | undefined {
  if (path === undefined || !(levels >= 0 && levels < MAX_DEPTH)) return undefined;
  if (!isAbsolute(path)) return path + "/..".repeat(levels);
  let folder = resolvePath("/", path);
  for (let level = 0; level < levels; level++) folder = parentOf(folder);
  return folder;
}

export interface PathEdit {
  readonly path: string;
  /** It goes before the script's own folder. */
  readonly isFirst: boolean;
}

/** The folders that a file adds to `sys.path`, in the order of its statements. */
export const pathEdits = memoized((file: SourceFile) => {
  const { facts } = file;
  return findPathEdits(file, facts.mayMention("sys") ? mentionsOfSysPath(facts, MODULE_NODE) : []);
});

export function mentionsOfSysPath(facts: Facts, within: Node): Node[] {
  return facts
    .mentions("path", within)
    .filter((node) => facts.kind(node) === Kind.Attribute && facts.text(facts.object(node)) === "sys");
}

/** The same for a package's own `__path__`. */
export const packagePathEdits = memoized((file: SourceFile) =>
  findPathEdits(
    file,
    file.facts.mentions("__path__").filter((node) => file.facts.kind(node) === Kind.Name),
  ),
);

function findPathEdits(file: SourceFile, lists: readonly Node[]): readonly PathEdit[] {
  const { facts } = file;
  const edits: PathEdit[] = [];
  const add = (node: Node, isFirst: boolean): void => {
    const isList = facts.kind(node) === Kind.List || facts.kind(node) === Kind.Tuple;
    for (const each of isList ? facts.children(node) : [node]) {
      const path = spelledPath(file, each);
      if (path !== undefined) edits.push({ path, isFirst });
    }
  };
  for (const path of lists) {
    const use = facts.parent(path);
    const outer = facts.parent(use);
    if (
      facts.kind(use) === Kind.Attribute &&
      facts.kind(outer) === Kind.Call &&
      /^(?:insert|append|extend)$/.test(facts.text(use))
    ) {
      add(facts.lastChild(outer), facts.text(use) === "insert");
    } else if (facts.kind(use) === Kind.AugmentedAssign) {
      add(facts.lastChild(use), false);
    } else if (facts.kind(use) === Kind.Subscript && facts.kind(outer) === Kind.Assign && use === facts.target(outer)) {
      add(facts.lastChild(outer), true);
    } else if (facts.kind(use) === Kind.Operation) {
      add(facts.leftOperand(use), true);
    } else if (facts.kind(use) === Kind.Binary) {
      add(facts.lastChild(use) + 1, false);
    }
  }
  return edits;
}
