/**
 * Takes the quiet statements between the parts of a script along, so that one guard is enough.
 *
 *     print(fruits)
 *     fruits.append("lime")     # it has no effect, and needs nothing that is guarded
 *     print(fruits)
 */
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Audience } from "./audience";
import { isConstantName, type Dependencies, type Footprint } from "./dependencies";
import type { Script } from "./script";

/** A stretch that fails is given up, and the others are tried again. */
const MOST_ATTEMPTS = 4;

export interface Surroundings {
  readonly dependencies: Dependencies;
  readonly audience: Audience;
  /** The top-level statements whose effects the user has accepted, and so wants on import. */
  readonly accepted: ReadonlySet<Node>;
  /**
   * When to take the statements just ahead of the script too. A function needs its own variables; and where they do work,
   * such as training a model whose score is then printed, they are part of the script.
   */
  readonly takesLead: "always" | "if it works" | "never";
  /** The script for these statements in addition. */
  readonly extend: (more: readonly Footprint[]) => Script;
}

/** The top-level statements to guard. What is added to the script brings no risk of its own. */
export function closeGaps(script: Script, surroundings: Surroundings): Set<Node> {
  const { members } = script;
  let stretches = findStretches(script, surroundings);
  for (let attempt = 0; attempt < MOST_ATTEMPTS && stretches.length; attempt++) {
    const wider = surroundings.extend(stretches.flat());
    const failed = failures(script, wider, surroundings);
    if (!failed.size) return nodesOf(wider.members.keys());
    stretches = stretches.flatMap((stretch) => {
      const last = stretch.findLastIndex((each) => failed.has(each));
      // Of a lead, the part that touches the script is still of use.
      const isLead = stretch[0].node < members.keys().next().value!.node;
      return last < 0 ? [stretch] : isLead && last < stretch.length - 1 ? [stretch.slice(last + 1)] : [];
    });
  }
  return nodesOf(members.keys());
}

function nodesOf(statements: Iterable<Footprint>): Set<Node> {
  return new Set([...statements].map(({ node }) => node));
}

/** The runs of statements that lie between two guarded ones, and the calls that end the script. */
function findStretches({ members }: Script, surroundings: Surroundings): Footprint[][] {
  const { dependencies, takesLead } = surroundings;
  const { facts } = dependencies.file;
  const found: Footprint[][] = [];
  let gap: Footprint[] = [];
  let before: "member" | "guard" | undefined;
  const close = (after: typeof before): void => {
    const stay = gap.map((each) => !mayMove(each, surroundings));
    const isBetween = before && after && (before === "member" || after === "member");
    if (isBetween && !stay.includes(true)) return void found.push(gap);
    const end = gap.findIndex((each, at) => stay[at] || !isCall(dependencies, each));
    if (before === "member") found.push(end < 0 ? gap : gap.slice(0, end));
    else if (after === "member" && takesLead !== "never") {
      const lead = gap.slice(stay.lastIndexOf(true) + 1);
      if (takesLead === "always" || lead.some((each) => isWork(dependencies, each))) found.push(lead);
    }
  };
  for (const node of facts.children(MODULE_NODE)) {
    const statement = dependencies.at(node);
    if (statement && !members.has(statement)) {
      gap.push(statement);
      continue;
    }
    const after = statement ? "member" : "guard";
    if (before === "member" || after === "member") close(after);
    [gap, before] = [[], after];
  }
  if (before === "member") close(undefined);
  return found.filter((stretch) => stretch.length > 0);
}

function isCall(dependencies: Dependencies, statement: Footprint): boolean {
  const { facts } = dependencies.file;
  return (
    facts.kind(statement.node) === Kind.ExpressionStatement &&
    facts.kind(facts.operand(statement.node)) === Kind.Call &&
    !dependencies.behaviours(statement).some(({ behaviour }) => behaviour === "registration")
  );
}

/** A loop, or a call for no result, that goes into a library or into code that cannot be followed. */
function isWork(dependencies: Dependencies, statement: Footprint): boolean {
  const kind = dependencies.file.facts.kind(statement.node);
  const isForItsOwnSake = kind === Kind.For || kind === Kind.While || isCall(dependencies, statement);
  return (
    isForItsOwnSake &&
    dependencies.behaviours(statement).some(({ behaviour }) => ["unknown-call", "memory"].includes(behaviour))
  );
}

function mayMove(statement: Footprint, { dependencies, audience, accepted }: Surroundings): boolean {
  if (dependencies.isFixed(statement) || accepted.has(statement.node) || audience.acts(statement)) return false;
  if ([...statement.binds].some(isConstantName)) return false;
  const { rebound, changed, touched, foreign } = dependencies.changesOf(statement);
  if ([...rebound, ...changed, ...touched].some(isConstantName)) return false;
  if (!statement.binds.size && [...touched].some((name) => dependencies.isUsedByDefinition(name))) return false;
  if (amendsDefinition(dependencies, statement)) return false;
  const mayServeImporters =
    foreign.length > 0 ||
    dependencies.behaviours(statement).some(({ behaviour }) => ["registration", "global-state"].includes(behaviour)) ||
    // A call for no result may set up an object that lives in its library, such as a logger.
    (!statement.binds.size &&
      dependencies.ownActs(statement).some(({ behaviour }) => ["unknown-call", "memory"].includes(behaviour)));
  return !mayServeImporters || !audience.imported;
}

/** `f = cache(f)`, `f.register(int, g)`, or a library's set-up that the file's functions may rely on. */
function amendsDefinition(dependencies: Dependencies, statement: Footprint): boolean {
  const { facts } = dependencies.file;
  if ([...statement.binds].some((name) => dependencies.isDefinition(name))) return true;
  return dependencies.ownActs(statement).some(({ node, behaviour }) => {
    if (facts.kind(node) !== Kind.Call || facts.kind(facts.parent(node)) !== Kind.ExpressionStatement) return false;
    const root = facts.text(facts.attributeRoot(facts.callee(node)));
    const setsUp = behaviour === "registration" && dependencies.isUsedByDefinition(root);
    return setsUp || (facts.kind(facts.callee(node)) === Kind.Attribute && dependencies.isDefinition(root));
  });
}

/** The added statements that have an obstacle or would need a guard of their own, and those that drag them along. */
function failures(script: Script, wider: Script, surroundings: Surroundings): Set<Footprint> {
  const { dependencies } = surroundings;
  const isAdded = (statement: Footprint): boolean => !script.members.has(statement);
  const failed = new Set([...wider.obstacles()].map(({ statement }) => statement).filter(isAdded));
  let block: Footprint[] = [];
  let isNeeded = false;
  for (const node of [...dependencies.file.facts.children(MODULE_NODE), undefined]) {
    const statement = node === undefined ? undefined : dependencies.at(node);
    if (node !== undefined && (!statement || !isAdded(statement))) isNeeded = true;
    else if (statement && wider.members.has(statement)) block.push(statement);
    else {
      for (const each of block) if (!isNeeded || !mayMove(each, surroundings)) failed.add(each);
      [block, isNeeded] = [[], false];
    }
  }
  for (const statement of failed)
    for (const source of wider.members.get(statement)!.needs)
      if (isAdded(source) && wider.members.get(statement)!.cause !== statement) failed.add(source);
  return failed;
}
