/** How much an effect should worry someone who is about to install the package. */
import type { Category, Severity } from "../../base/effects";
import type { PackageEffect, Stage } from "../../base/packages";
import { compareText } from "../../base/paths";
import { Chance } from "../../effects/sites";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node, type Tree } from "../../ir/tree";
import { HARMLESS_STATE, MAINTAINER_COMMANDS } from "../../knowledge/packaging";
import { PRIORITIES, RANKS } from "../check/findings";

/** They reach outside the process. */
export const GRAVE: ReadonlySet<string> = new Set<Category>(["process", "network", "file-write"]);

/** Where a path lies. `home` is the user's folder, and `nowhere` the null device. */
export type Whereabouts = "package" | "home" | "nowhere" | "elsewhere";

export interface Circumstances {
  readonly stage: Stage;
  readonly category: Category;
  readonly chance: Chance;
  readonly whereabouts: Whereabouts;
  /** What `check` makes of this kind of act in this statement. */
  readonly usual: Severity | undefined;
  /** The process-wide state that it sets. */
  readonly state: string | undefined;
}

/** Undefined for what is not worth a line. */
export function severityOf(circumstances: Circumstances): Severity | undefined {
  const { stage, category, chance, whereabouts, usual, state = "" } = circumstances;
  if (whereabouts === "nowhere" && (category === "file-read" || category === "file-write")) return undefined;
  if (category === "file-read")
    return whereabouts === "home" ? "warning" : whereabouts === "package" ? undefined : "information";
  if (category === "dynamic-code") return "information";
  if (GRAVE.has(category) && stage === "import") {
    // What a module does only after a failure is rarely what its import does, nor is a write that `check` doubts.
    const isDoubted = category === "file-write" && chance !== Chance.Certain && usual !== "warning";
    return chance === Chance.Remote || isDoubted ? "information" : "warning";
  }
  // A build writes into its own tree.
  if (GRAVE.has(category))
    return stage === "install" && category === "file-write" && whereabouts === "package" ? "information" : "warning";
  // A build has a process of its own, so what it prints or sets ends with it.
  if (stage === "install") return category === "input" ? "warning" : undefined;
  if (stage === "startup") return chance === Chance.Remote ? undefined : "information";
  if (usual === "hint" || usual === undefined) return undefined;
  return HARMLESS_STATE.has(state) ? "information" : usual;
}

export function worstFirst(left: PackageEffect, right: PackageEffect): number {
  return (
    RANKS[right.severity] - RANKS[left.severity] ||
    Number(GRAVE.has(right.category)) - Number(GRAVE.has(left.category)) ||
    Number(right.isOnFirstImport) - Number(left.isOnFirstImport) ||
    PRIORITIES.indexOf(left.category) - PRIORITIES.indexOf(right.category) ||
    compareText(left.path, right.path) ||
    left.range.start.line - right.range.start.line
  );
}

/** The `publish` of `if sys.argv[-1] == "publish":` around a place, if no installer gives that command. */
export function maintainerCommandAround({ file: { facts }, node }: Place): string | undefined {
  for (let inner = node; inner > MODULE_NODE; inner = facts.parent(inner)) {
    const branch = facts.parent(inner);
    const isInBody = facts.kind(branch) === Kind.Branch && inner !== facts.test(branch);
    const command = isInBody ? commandNeededBy(facts, facts.test(branch)) : undefined;
    if (command) return command;
  }
  return undefined;
}

function commandNeededBy(tree: Tree, test: Node): string | undefined {
  const parts = tree.children(test);
  if (tree.kind(test) === Kind.Boolean) {
    const commands = parts.map((each) => commandNeededBy(tree, each));
    return tree.text(test) === "and" || commands.every(Boolean) ? commands.find(Boolean) : undefined;
  }
  if (tree.kind(test) !== Kind.Compare || parts.length !== 2 || !/^(?:==|in)$/.test(tree.text(parts[1])))
    return undefined;
  const sides = [parts[0], tree.operand(parts[1])];
  const isArguments = (side: Node): boolean => {
    const list = tree.kind(side) === Kind.Subscript ? tree.object(side) : side;
    return tree.text(list) === "argv" && tree.kind(list) === Kind.Attribute && tree.text(tree.object(list)) === "sys";
  };
  const other = sides.some(isArguments) ? sides.find((side) => !isArguments(side)) : undefined;
  if (other === undefined) return undefined;
  const words = [Kind.List, Kind.Tuple, Kind.Set].includes(tree.kind(other)) ? tree.children(other) : [other];
  const isCommand = (word: Node): boolean =>
    tree.kind(word) === Kind.String && MAINTAINER_COMMANDS.has(tree.text(word));
  return words.length > 0 && words.every(isCommand) ? tree.text(words[0]) : undefined;
}
