/** Finds all that runs at import but for a docstring, imports, definitions, constants and a `__main__` guard. */
import { remember } from "../../base/collections";
import { changesOf } from "../../effects/changes";
import type { Effects } from "../../effects/effects";
import { hooksOf, latentActs } from "../../effects/latent";
import type { Run } from "../../effects/sites";
import type { Flow } from "../../flow/flow";
import type { Value } from "../../flow/values/value";
import type { Place, SourceFile } from "../../index/source-file";
import { Constants } from "../../interpret/constants";
import { Flag, Kind, Part } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isCategory } from "../../knowledge/entries";
import { argumentsOf } from "../../names/arguments";
import { arrows, chainOf, locate, locateStatement, phrase } from "../check/wording";
import type { Failure } from "./contracts";

const ONLY = "only definitions may run at import";
const PASSIVE = [Kind.Import, Kind.ImportFrom, Kind.Pass, Kind.Function, Kind.TypeAlias, Kind.Global];
/** What such a call does is in no way a secret, though no entry calls it pure. */
const HARMLESS_CALLS =
  /^(logging\.getLogger|threading\.R?Lock|contextlib\.(async)?contextmanager|functools\.update_wrapper)$/;
/** They run code of their arguments' choosing that the scanner does not follow. */
const INDIRECT_CALLS =
  /^(builtins\.(getattr|hasattr|type|__build_class__)$|types\.(?!MappingProxyType|SimpleNamespace)|operator\.|copy\.|typing\.get_type_hints)/;
/** These only keep a value, or do with it what the scanner follows. */
const KEEPERS = [Kind.Assign, Kind.AnnotatedAssign, Kind.Parameter, Kind.Attribute, Kind.Return, Kind.Decorator];
const OPERATORS = [
  Kind.Binary,
  Kind.Compare,
  Kind.Operation,
  Kind.Unary,
  Kind.Subscript,
  Kind.Interpolation,
  Kind.Star,
  Kind.ForClause,
  Kind.Call,
];
const FOLLOWED_METHODS = /^__(init|post_init|new|slots|doc|call|set_name)__$/;

export function forbiddenStatements(effects: Effects, file: SourceFile): Failure[] {
  const { facts } = file;
  const [error] = facts.errors;
  if (error) {
    const location = { path: file.path, range: facts.lines.range(error.start, error.end) };
    return [{ location, message: `${ONLY}, and a syntax error hides what would` }];
  }
  const failures = new Map<Node, Failure>();
  const forbid = (node: Node, what: string, chain?: Failure["chain"]): void => {
    const statement = facts.statement(node);
    remember(failures, statement, () => ({
      location: locateStatement({ file, node: statement }),
      message: `${ONLY}, but this ${what}`,
      chain,
    }));
  };
  for (const { run, triggers } of effects.statements(file)) {
    for (const { node, acts, isImport, enters } of triggers) {
      const counted = acts.filter(({ act }) => !HARMLESS_CALLS.test(act.label));
      const reached = counted.find(({ act }) => isCategory(act.behaviour)) ?? counted.at(0);
      if (reached) forbid(node, `${phrase(reached.act)}: ${arrows(reached.hops, reached.act.label)}`, chainOf(reached));
      const imports = enters ? effects.imports(effects.reach(enters)) : isImport ? [file.place(node)] : [];
      if (imports.some((each) => each.file.facts.kind(each.node) === Kind.Call))
        forbid(node, "imports a module by name");
    }
    for (const reached of latentActs(effects, effects.reach(run)).slice(0, 1)) {
      forbid(
        run.node,
        `sets up code that ${phrase(reached.act, false)}: ${arrows(reached.hops, reached.act.label)}`,
        chainOf(reached),
      );
    }
    for (const change of changesOf(effects, run)) {
      const [{ node } = change.site] = change.hops;
      const isOwnTable =
        change.file === file &&
        !change.rebinds &&
        change.hops.length > 0 &&
        facts.kind(facts.statement(node)) !== Kind.Assign;
      if (!isOwnTable && change.scope === MODULE_NODE) forbid(node, `changes ${change.name}`);
    }
    const doubt = firstDoubt(effects, run);
    const isInside = doubt?.file === file && facts.contains(run.node, doubt.node);
    if (doubt) forbid(isInside ? doubt.node : run.node, doubt.what, [{ ...locate(doubt), text: doubt.what }]);
    checkForm(new Constants(effects.flow.evaluator.names, file), file, run.node, forbid);
  }
  return [...failures].sort(([left], [right]) => left - right).map(([, failure]) => failure);
}

function checkForm(
  constants: Constants,
  file: SourceFile,
  node: Node,
  forbid: (node: Node, what: string) => void,
): void {
  const { facts } = file;
  const kind = facts.kind(node);
  const within = (block: Node): void =>
    facts.children(block).forEach((statement) => checkForm(constants, file, statement, forbid));
  const isNames = (target: Node): boolean =>
    facts.kind(target) === Kind.Name || (facts.kind(target) === Kind.Tuple && facts.children(target).every(isNames));
  if (PASSIVE.includes(kind)) return;
  switch (kind) {
    case Kind.Class:
      return within(facts.child(node, Part.Body));
    case Kind.ExpressionStatement:
      if (facts.kind(facts.operand(node)) === Kind.String || facts.kind(facts.operand(node)) === Kind.Constant) return;
      return forbid(node, facts.kind(facts.operand(node)) === Kind.Call ? "is a call" : "is an expression");
    case Kind.Assign:
    case Kind.AnnotatedAssign: {
      const targets = kind === Kind.Assign ? facts.children(node).slice(0, -1) : [facts.target(node)];
      const special = ["__name__", "__builtins__"].find((name) =>
        targets.some((target) => facts.mentions(name, target).length > 0),
      );
      if (special) return forbid(node, `sets ${special}`);
      return targets.every(isNames) ? undefined : forbid(node, "changes an object");
    }
    case Kind.If:
      for (const clause of facts.children(node)) {
        const truth = facts.kind(clause) === Kind.Branch ? constants.truthOf(facts.test(clause)) : true;
        // A constant of the file's own could be set from outside; only these two tests are taken on trust.
        const isTrusted = ["__name__", "TYPE_CHECKING"].some(
          (name) => facts.mentions(name, facts.firstChild(clause)).length > 0,
        );
        if (truth !== false || !isTrusted)
          within(facts.kind(clause) === Kind.Branch ? facts.lastChild(clause) : clause);
      }
      return;
    case Kind.Try:
      return facts
        .children(node)
        .forEach((clause) => within(facts.kind(clause) === Kind.Block ? clause : facts.lastChild(clause)));
    default:
      return forbid(node, `is ${kind === Kind.For || kind === Kind.While ? "a loop" : "another kind of statement"}`);
  }
}

interface Doubt extends Place {
  readonly what: string;
}

/** The scanner gives the benefit of the doubt to operators, descriptors and the like. A contract must not. */
function firstDoubt(effects: Effects, root: Run): Doubt | undefined {
  for (const run of effects.reach(root).runs.keys()) {
    const { file } = run;
    const { facts } = file;
    const frame = run !== root && facts.isFunction(run.node) ? run.node : facts.frame(run.node);
    const constants = new Constants(effects.flow.evaluator.names, file);
    for (let node = run.node; node < facts.after(run.node); node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Branch && constants.truthOf(facts.test(node)) === false) node = facts.after(node) - 1;
      if (![Kind.Class, Kind.Call, Kind.Name, Kind.Attribute].includes(kind) || facts.frame(node) !== frame) continue;
      const what =
        kind === Kind.Class
          ? classDoubt(effects.flow, file.place(node))
          : kind === Kind.Call
            ? effects.flow
                .callees(file, node, run.context)
                .map((callee) => calleeDoubt(effects.flow, callee))
                .find(Boolean)
            : operandDoubt(effects, run, node);
      if (what) return { file, node, what };
    }
  }
  return undefined;
}

/** An object that was made elsewhere runs its special methods here, as it is sorted, hashed or formatted. */
function operandDoubt(effects: Effects, { file, context }: Run, node: Node): string | undefined {
  const { flow } = effects;
  const { facts } = file;
  const parent = facts.parent(node);
  const isCallee = facts.isCallee(node);
  if (facts.has(node, Flag.Store) || isCallee || KEEPERS.includes(facts.kind(parent)) || isInAnnotation(file, node))
    return undefined;
  for (const value of flow
    .values(file, node, context)
    .flatMap((each) => (each.kind === "container" ? flow.elements(each) : [each]))) {
    const isForeign = value.kind === "library" && !flow.evaluator.names.isKnownLibrary(value.name);
    if (isForeign && OPERATORS.includes(facts.kind(parent)))
      return `uses ${value.name}, whose special methods cannot be followed`;
    const hook =
      value.kind === "instance" &&
      hooksOf(effects, value.cls).find((each) =>
        effects.acts(effects.body(each)).some(({ act }) => isCategory(act.behaviour)),
      );
    if (hook) return `uses an object whose ${hook.file.facts.text(hook.node)} could run unseen`;
  }
  return undefined;
}

function isInAnnotation({ facts }: SourceFile, node: Node): boolean {
  for (let inner = node; inner > MODULE_NODE; inner = facts.parent(inner)) {
    const outer = facts.parent(inner);
    const kind = facts.kind(outer);
    if ((kind === Kind.Parameter || kind === Kind.AnnotatedAssign) && inner === facts.child(outer, 1)) return true;
    if (kind === Kind.Function && inner === facts.child(outer, Part.Returns)) return true;
  }
  return false;
}

function classDoubt(flow: Flow, cls: Place): string | undefined {
  const { names } = flow.evaluator;
  const { facts } = cls.file;
  const { isUncertain, libraryBases, metaclass } = names.classes.lineage(cls);
  const { keywords, doubleStarred } = argumentsOf(facts, facts.child(cls.node, Part.Parameters));
  const maker = keywords.get("metaclass");
  const isPure = (value: Value): boolean =>
    value.kind === "library" && names.knowledge.entry(value.name).effect === "pure";
  const isMakerKnown =
    !doubleStarred.length && (maker === undefined || metaclass || flow.values(cls.file, maker).every(isPure));
  const isKnown = isMakerKnown && !isUncertain && libraryBases.every((base) => names.isKnownLibrary(base));
  return isKnown ? undefined : "has a base or a metaclass that cannot be followed";
}

function calleeDoubt(flow: Flow, callee: Value): string | undefined {
  if (callee.kind === "unknown") return "calls code that cannot be followed";
  if (callee.kind === "library")
    return INDIRECT_CALLS.test(callee.name) ? `calls ${callee.name}, which can run other code` : undefined;
  if (callee.kind !== "class") return undefined;
  const members = flow.evaluator.names.classes
    .lineage(callee.cls)
    .order.flatMap((cls) => [...cls.file.facts.variables(cls.node).keys()]);
  const special = members.find((name) => /^__\w+__$/.test(name) && !FOLLOWED_METHODS.test(name));
  return special && `makes an object whose ${special} could run unseen`;
}
