/** Dotted names, as they are read and as they are imported. */
import { Flag, Kind } from "./kinds";
import type { Node, Tree } from "./tree";

/** `a`, `b` and `c`, for the `a` of `a.b.c`. */
export function attributeChain(tree: Tree, root: Node): string[] {
  const chain = [tree.text(root)];
  for (let inner = root; tree.isAttributeObject(inner); inner = tree.parent(inner))
    chain.push(tree.text(tree.parent(inner)));
  return chain;
}

/** `a` and `b`, for the Alias of a plain `import a.b`, which binds `a`. Undefined for any other node. */
export function importedPath(tree: Tree, alias: Node): string[] | undefined {
  const isPlain = tree.kind(tree.parent(alias)) === Kind.Import && !tree.has(alias, Flag.Renamed);
  return isPlain ? tree.text(alias).split(".") : undefined;
}
