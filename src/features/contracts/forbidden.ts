/** Finds all that runs at import but for a docstring, imports, definitions, constants and a `__main__` guard. */
import { changesOf } from "../../effects/changes";
import type { Effects } from "../../effects/effects";
import type { Run } from "../../effects/sites";
import type { SourceFile } from "../../index/source-file";
import { Constants } from "../../interpret/constants";
import { Kind, Part } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isCategory } from "../../knowledge/entries";
import { arrows, chainOf, locate, locateStatement, phrase } from "../check/wording";
import type { Failure } from "./contracts";

const ONLY = "only definitions may run at import";
const PASSIVE = [Kind.Import, Kind.ImportFrom, Kind.Pass, Kind.Function, Kind.TypeAlias, Kind.Global];
/** What such a call does is in no way a secret, though no entry calls it pure. */
const HARMLESS_CALLS = /^(logging\.getLogger|threading\.R?Lock|contextlib\.(async)?contextmanager|functools\.update_wrapper)$/;
/** They run code of their arguments' choosing that the scanner does not follow. */
const INDIRECT_CALLS = /^(builtins\.(getattr|hasattr|type|__build_class__)|types\.|operator\.|copy\.|typing\.get_type_hints|functools\.reduce|itertools\.starmap)/;

export function forbiddenStatements(effects: Effects, file: SourceFile): Failure[] {
  const { facts } = file;
  const [error] = facts.errors;
  if (error) return [{ location: { path: file.path, range: facts.lines.range(error.start, error.end) }, message: `${ONLY}, and a syntax error hides what would` }];
  const failures = new Map<Node, Failure>();
  const forbid = (node: Node, what: string, chain?: Failure["chain"]): void => {
    const statement = facts.statement(node);
    if (!failures.has(statement)) failures.set(statement, { location: locateStatement({ file, node: statement }), message: `${ONLY}, but this ${what}`, chain });
  };
  for (const { run, triggers } of effects.statements(file)) {
    for (const { node, acts, imports } of triggers) {
      const reached = acts.filter(({ act }) => !HARMLESS_CALLS.test(act.label)).sort((left, right) => Number(isCategory(right.act.behaviour)) - Number(isCategory(left.act.behaviour)))[0];
      if (reached) forbid(node, `${phrase(reached.act.behaviour)}: ${arrows(reached.hops, reached.act.label)}`, chainOf(reached));
      if (imports.some((each) => each.file.facts.kind(each.node) === Kind.Call)) forbid(node, "imports a module by name");
    }
    for (const change of changesOf(effects, run)) {
      const [{ node } = change.site] = change.hops;
      const isOwnTable = change.file === file && !change.rebinds && change.hops.length > 0 && facts.kind(facts.statement(node)) !== Kind.Assign;
      if (!isOwnTable && change.scope === MODULE_NODE) forbid(node, `changes ${change.name}`);
    }
    const hidden = hiddenCall(effects, run);
    if (hidden) forbid(hidden.file === file && facts.contains(run.node, hidden.node) ? hidden.node : run.node, hidden.what, [{ ...locate(hidden), text: hidden.what }]);
    checkForm(new Constants(effects.flow.evaluator.names, file), file, run.node, forbid);
  }
  return [...failures].sort(([left], [right]) => left - right).map(([, failure]) => failure);
}

function checkForm(constants: Constants, file: SourceFile, node: Node, forbid: (node: Node, what: string) => void): void {
  const { facts } = file;
  const kind = facts.kind(node);
  const within = (block: Node): void => facts.children(block).forEach((statement) => checkForm(constants, file, statement, forbid));
  const isNames = (target: Node): boolean => facts.kind(target) === Kind.Name || (facts.kind(target) === Kind.Tuple && facts.children(target).every(isNames));
  if (PASSIVE.includes(kind)) return;
  switch (kind) {
    case Kind.Class:
      return within(facts.child(node, Part.Body));
    case Kind.ExpressionStatement:
      return facts.kind(node + 1) === Kind.String || facts.kind(node + 1) === Kind.Constant ? undefined : forbid(node, facts.kind(node + 1) === Kind.Call ? "is a call" : "is an expression");
    case Kind.Assign: case Kind.AnnotatedAssign: {
      const targets = kind === Kind.Assign ? facts.children(node).slice(0, -1) : [node + 1];
      if (targets.some((target) => facts.text(target) === "__name__" || facts.text(target) === "__builtins__")) return forbid(node, `sets ${facts.text(node + 1)}`);
      return targets.every(isNames) ? undefined : forbid(node, "changes an object");
    }
    case Kind.If:
      for (const clause of facts.children(node)) {
        const truth = facts.kind(clause) === Kind.Branch ? constants.truthOf(clause + 1) : true;
        // A constant of the file's own could be set from outside; only these two tests are taken on trust.
        const isTrusted = ["__name__", "TYPE_CHECKING"].some((name) => facts.mentions(name, clause + 1).length > 0);
        if (truth !== false || !isTrusted) within(facts.kind(clause) === Kind.Branch ? facts.lastChild(clause) : clause);
      }
      return;
    case Kind.Try:
      return facts.children(node).forEach((clause) => within(facts.kind(clause) === Kind.Block ? clause : facts.lastChild(clause)));
    default:
      return forbid(node, `is ${kind === Kind.For || kind === Kind.While ? "a loop" : "another kind of statement"}`);
  }
}

/**
 * The scanner gives the benefit of the doubt to operators, descriptors and the like. A contract must not, so any
 * class with special methods that import-time code makes an instance of, and any base without source, fails it.
 */
function hiddenCall(effects: Effects, root: Run): (Pick<Run, "file" | "node"> & { what: string }) | undefined {
  const { flow } = effects;
  const { classes, knowledge } = flow.evaluator.names;
  for (const { file, node: body, context } of effects.summary(root).runs.keys()) {
    const { facts } = file;
    const frame = body === root.node && file === root.file ? MODULE_NODE : facts.isFunction(body) ? body : facts.frame(body);
    const constants = new Constants(flow.evaluator.names, file);
    for (let node = body; node < facts.after(body); node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Branch && constants.truthOf(node + 1) === false) node = facts.after(node) - 1;
      if ((kind !== Kind.Class && kind !== Kind.Call) || facts.frame(node) !== frame) continue;
      if (kind === Kind.Class) {
        const { isUncertain, libraryBases, metaclass } = classes.lineage(file.place(node));
        const keyword = facts.children(facts.child(node, Part.Parameters)).find((each) => facts.kind(each) === Kind.DoubleStar || facts.text(each) === "metaclass");
        const isKnownMaker = keyword === undefined || metaclass || flow.values(file, keyword + 1).every((value) => value.kind === "library" && knowledge.entry(value.name).effect === "pure");
        if (isUncertain || !isKnownMaker || libraryBases.some((base) => !flow.evaluator.names.isKnownLibrary(base))) return { file, node, what: "has a base or a metaclass that cannot be followed" };
        continue;
      }
      const callees = flow.callees(file, node, context);
      for (const callee of callees) {
        if (callee.kind === "unknown" && frame === MODULE_NODE) return { file, node, what: "calls code that cannot be followed" };
        if (callee.kind === "library" && INDIRECT_CALLS.test(callee.name) && !/^(builtins\.type\.|types\.(MappingProxyType|SimpleNamespace))/.test(callee.name)) return { file, node, what: `calls ${callee.name}, which can run other code` };
        const special = callee.kind === "class" && classes.lineage(callee.cls).order.flatMap((cls) => [...cls.file.facts.variables(cls.node).keys()])
          .find((name) => /^__\w+__$/.test(name) && !/^__(init|new|slots|doc|call)__$/.test(name));
        if (special) return { file, node, what: `makes an object whose ${special} could run unseen` };
      }
    }
  }
  return undefined;
}
