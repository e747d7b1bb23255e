import { Kind } from "./kinds";
import { MODULE_NODE, type Node, type Tree } from "./tree";

/** Whether a node is in the body of `if __name__ == "__main__":`, in either order, or with `in` or `and`. */
export function isUnderGuard(tree: Tree, node: Node): boolean {
  for (let inner = node; inner > MODULE_NODE; inner = tree.parent(inner)) {
    const branch = tree.parent(inner);
    if (tree.kind(branch) === Kind.Branch && inner !== branch + 1 && needsMain(tree, branch + 1)) return true;
  }
  return false;
}

/** Whether a node is in the body of `if TYPE_CHECKING:`, which never runs. */
export function isForTypeCheckers(tree: Tree, node: Node): boolean {
  for (let inner = node; inner > MODULE_NODE; inner = tree.parent(inner)) {
    const branch = tree.parent(inner);
    const test = tree.test(branch);
    const isInBody = tree.kind(branch) === Kind.Branch && inner !== test;
    if (isInBody && tree.kind(test) !== Kind.String && tree.text(test) === "TYPE_CHECKING") return true;
  }
  return false;
}

function needsMain(tree: Tree, test: Node): boolean {
  if (tree.kind(test) === Kind.Boolean)
    return tree.text(test) === "and" && tree.children(test).some((each) => needsMain(tree, each));
  if (tree.kind(test) !== Kind.Compare || !/^(?:==|is|in)$/.test(tree.text(tree.lastChild(test)))) return false;
  const spells = (kind: Kind, text: string): boolean => tree.all(kind, test).some((each) => tree.text(each) === text);
  return spells(Kind.Name, "__name__") && spells(Kind.String, "__main__");
}
