/**
 * What is known of a string that serves as a key: a path, a template's name, the words of a command. Value flow keeps only
 * strings that may be names, and only their two ends; a path needs all its parts.
 *
 *     "/checks/%s/pause" % check.code      # /checks/…/pause
 */
import { NOTHING, unique } from "../../base/collections";
import { MAX_SKETCH_STEPS, MAX_SKETCHES } from "../../base/limits";
import { resultOf } from "../../flow/rules/results";
import { Trait } from "../../flow/values/value";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind, ParameterFlag } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { argumentsOf, parameterKind, parametersOf } from "../../names/arguments";
import { Fixtures, mayTakeFixtures } from "../../names/fixtures";
import { assignedValue, type Meaning } from "../../names/names";
import { isTest } from "../tests";
import { argumentInFrame, boundIn, depthOf, type Frame, type Source } from "./helpers";
import { argumentOf, type Uses } from "./uses";

/** A string in which `GAP` stands for any text. */
export type Sketch = string;
export const GAP = "\0";

const MAX_DEPTH = 20;
const MAX_CALLS = 5;
const PERCENT_FIELD = /%(?:\(\w*\))?[-#0 +\d.]*[a-z]/;
const BRACE_FIELD = /\{[^{}]*\}/;

export function describeSketch(sketch: Sketch): string {
  return sketch.replaceAll(GAP, "…");
}

export function isBlank(sketch: Sketch): boolean {
  return !/[^\0/]/.test(sketch) && sketch.includes(GAP);
}

/** Whether some string fits both. */
export function fits(sketch: Sketch, text: string): boolean {
  const [first, ...rest] = sketch.split(GAP);
  const last = rest.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const piece of rest) if (at >= 0 && (at = text.indexOf(piece, at)) >= 0) at += piece.length;
  return at >= 0 && text.length - last.length >= at && text.endsWith(last);
}

/** Serves one key. */
export class Sketcher {
  /** The function whose parameter was needed, and that no frame gives. */
  needs: Place | undefined;
  private steps = 0;
  /** The names that are being followed, which a loop may lead back to. */
  private readonly open = new Set<Place>();

  constructor(
    private readonly uses: Pick<Uses, "view" | "at" | "values">,
    /** The paths of the routes with a label. */
    private readonly pathsOf: (label: Sketch) => readonly Sketch[] = () => NOTHING,
  ) {}

  texts(file: SourceFile, node: Node | undefined, frame?: Frame): Sketch[] {
    if (node === undefined || node === NO_NODE || ++this.steps > MAX_SKETCH_STEPS) return [GAP];
    const { facts } = file;
    const inner = (each: Node): Sketch[] => this.texts(file, each, frame);
    switch (facts.kind(node)) {
      case Kind.String:
        return [file.stringValue(node)];
      case Kind.Number:
        return [facts.text(node)];
      case Kind.FormattedString:
        return joined(facts.children(node).map(inner));
      case Kind.Interpolation:
        return inner(facts.operand(node));
      case Kind.Binary:
        return facts.children(node).length > MAX_DEPTH ? [GAP] : inner(facts.lastChild(node));
      case Kind.Operation:
        return this.operation(file, node, frame);
      case Kind.AugmentedAssign:
        return joined([inner(facts.target(node)), inner(facts.lastChild(node))]);
      case Kind.Call:
        return this.call(file, node, frame);
      default:
        return bounded(
          this.through({ file, node, frame }, (each) => this.texts(each.file, each.node, each.frame), [GAP]),
        );
    }
  }

  /** A list of strings, or a string that is split at its spaces. */
  words(file: SourceFile, node: Node | undefined, frame?: Frame): Sketch[][] {
    if (node === undefined || ++this.steps > MAX_SKETCH_STEPS) return [[GAP]];
    const { facts } = file;
    const inner = (each: Node): Sketch[][] => this.words(file, each, frame);
    const split = (each: Node): Sketch[][] => this.texts(file, each, frame).map((text) => text.split(/\s+/));
    switch (facts.kind(node)) {
      case Kind.List:
      case Kind.Tuple:
        return this.listOf(file, facts.children(node), frame);
      case Kind.Binary:
        return facts.children(node).length > MAX_DEPTH ? [[GAP]] : inner(facts.lastChild(node));
      case Kind.Operation:
        return facts.text(node) === "+"
          ? chained([inner(facts.leftOperand(node)), inner(facts.operand(node))])
          : split(node);
      case Kind.AugmentedAssign:
        return chained([inner(facts.target(node)), inner(facts.lastChild(node))]);
      case Kind.String:
      case Kind.FormattedString:
        return split(node);
      case Kind.Call: {
        const [callee, first] = facts.children(node) as [Node, Node?];
        if (facts.text(callee) === "split") return split(first ?? facts.object(callee));
        return /^(?:list|tuple)$/.test(facts.text(callee)) && first !== undefined ? inner(first) : [[GAP]];
      }
      default: {
        const lists =
          this.restOfCall(file, node, frame) ??
          this.through({ file, node, frame }, (each) => this.words(each.file, each.node, each.frame), [[GAP]]);
        // A list that starts out empty is there to be filled.
        return lists.length > MAX_SKETCHES ? [[GAP]] : lists.map((list) => (list.length > 0 ? list : [GAP]));
      }
    }
  }

  private listOf(file: SourceFile, items: readonly Node[], frame: Frame | undefined): Sketch[][] {
    const { facts } = file;
    return chained(
      items.map((item) =>
        facts.kind(item) === Kind.Star
          ? this.words(file, facts.operand(item), frame)
          : this.texts(file, item, frame).map((text) => [text]),
      ),
    );
  }

  /** What a frame's call gives `*args`. */
  private restOfCall(file: SourceFile, name: Node, frame: Frame | undefined): Sketch[][] | undefined {
    const { facts } = file;
    const parameter = facts.kind(name) === Kind.Name ? facts.parent(facts.onlyBinding(name)) : NO_NODE;
    const isRest =
      facts.kind(parameter) === Kind.Parameter && parameterKind(facts, parameter) === ParameterFlag.VarPositional;
    if (!isRest || frame?.callee !== file.place(facts.scopeOf(name))) return undefined;
    const { call, callee, outer } = frame;
    const first = parametersOf(facts, callee.node).indexOf(parameter) - boundIn(callee);
    const given = call.file.facts.children(call.node).filter((each) => call.file.facts.kind(each) !== Kind.Keyword);
    return this.listOf(call.file, given.slice(1 + first), outer);
  }

  private operation(file: SourceFile, node: Node, frame: Frame | undefined): Sketch[] {
    const { facts } = file;
    const [left, right] = [this.texts(file, facts.leftOperand(node), frame), facts.operand(node)];
    const operator = facts.text(node);
    if (operator === "+" || operator === "/")
      return joined([left, [operator === "/" ? "/" : ""], this.texts(file, right, frame)]);
    const operands = facts.kind(right) === Kind.Tuple ? facts.children(right) : [right];
    return operator === "%"
      ? filled(left, PERCENT_FIELD, (index) => this.texts(file, operands.at(index), frame))
      : [GAP];
  }

  private call(file: SourceFile, call: Node, frame: Frame | undefined): Sketch[] {
    const { facts } = file;
    const callee = facts.callee(call);
    const { positional } = argumentsOf(facts, call);
    const inner = (each: Node | undefined): Sketch[] => this.texts(file, each, frame);
    const use = this.uses.at(file, call);
    if (use?.rule.reverses) {
      const paths = inner(argumentOf(use, use.rule.reverses)).flatMap((label) => this.pathsOf(label));
      return paths.length > 0 ? bounded(paths) : [GAP];
    }
    const called = this.uses.values(file, callee);
    const library = called.find((value) => value.kind === "library")?.name;
    if (library === "builtins.str") return inner(positional[0]);
    if (library === "os.path.join")
      return joined(positional.flatMap((each, at) => (at ? [["/"], inner(each)] : [inner(each)])));
    if (library === "builtins.str.format")
      return filled(inner(facts.object(callee)), BRACE_FIELD, (index) => inner(positional.at(index)));
    const results = called.flatMap((value) =>
      value.kind === "function" && !(value.traits & Trait.Wrapper) && depthOf(frame) < MAX_CALLS
        ? resultsOf(value.definition, { callee: value.definition, call: file.place(call), outer: frame })
        : [],
    );
    return results.length > 0
      ? bounded(results.flatMap((each) => this.texts(each.file, each.node, each.frame)))
      : [GAP];
  }

  /** Applies `step` to the expressions that a name, an attribute or a choice stands for. */
  private through<T>(source: Source, step: (each: Source) => T[], otherwise: T[]): T[] {
    const place = source.file.place(source.node);
    // Another turn of a loop starts as the first one did.
    if (this.open.has(place)) return [];
    const sources = this.open.size >= MAX_DEPTH ? NOTHING : this.sourcesOf(source);
    if (sources.length === 0) return otherwise;
    this.open.add(place);
    const found = sources.flatMap((each) => (each ? step(each) : otherwise));
    this.open.delete(place);
    return found.length > 0 || this.open.size > 0 ? found : otherwise;
  }

  /** Undefined stands for one that is not known. */
  private sourcesOf({ file, node, frame }: Source): (Source | undefined)[] {
    const { facts } = file;
    const { names } = this.uses.view.analysis;
    const bound = (meaning: Meaning): (Source | undefined)[] =>
      meaning.kind === "binding" ? this.assignedTo(meaning.file.place(meaning.node), frame) : [undefined];
    switch (facts.kind(node)) {
      case Kind.Conditional:
        return [facts.firstChild(node), facts.lastChild(node)].map((each) => ({ file, node: each, frame }));
      case Kind.Boolean:
        return facts.children(node).map((each) => ({ file, node: each, frame }));
      case Kind.Name:
        return names.meanings(file, node).flatMap(bound);
      case Kind.Attribute: {
        const meanings = names.resolve(file, node).filter(({ kind }) => kind !== "unknown");
        return meanings.length > 0 ? meanings.flatMap(bound) : this.storedAs(file, node);
      }
      default:
        return [];
    }
  }

  /** The nearest class that sets an attribute decides, beside the subclasses that set it again. */
  private storedAs(file: SourceFile, attribute: Node): (Source | undefined)[] {
    const { names, hierarchy, flow } = this.uses.view.analysis;
    const name = file.facts.text(attribute);
    const setIn = (cls: Place): Place[] =>
      [...names.classes.own(cls, name), ...(names.classes.stores(cls).get(name) ?? NOTHING)].map((each) =>
        cls.file.place(each),
      );
    return flow.values(file, file.facts.object(attribute)).flatMap((value) => {
      if (value.kind !== "instance" && value.kind !== "class") return [undefined];
      const nearest = names.classes.lineage(value.cls).order.find((cls) => setIn(cls).length > 0);
      const classes = [...(nearest ? [nearest] : []), ...(value.isExact ? NOTHING : hierarchy.descendants(value.cls))];
      const stores = classes.flatMap(setIn);
      return stores.length > 0 ? stores.flatMap((store) => this.assignedTo(store, undefined)) : [undefined];
    });
  }

  private assignedTo(binding: Place, frame: Frame | undefined): (Source | undefined)[] {
    const { file, node } = binding;
    const { facts } = file;
    const holder = facts.parent(node);
    switch (facts.kind(holder)) {
      case Kind.Parameter:
        return this.passedTo(file, holder, frame);
      case Kind.Function:
        return resultsOf(file.place(holder), undefined);
      case Kind.For:
      case Kind.ForClause:
        return this.itemsOf({ file, node: facts.iterable(holder), frame });
      case Kind.AugmentedAssign:
        return facts.kind(node) === Kind.Name ? [{ file, node: holder, frame }] : [];
      default:
        return assignedValue(binding) === NO_NODE ? [undefined] : [{ file, node: assignedValue(binding), frame }];
    }
  }

  private itemsOf(source: Source): (Source | undefined)[] {
    const { file, node, frame } = source;
    const kind = file.facts.kind(node);
    if (kind === Kind.List || kind === Kind.Tuple)
      return file.facts.children(node).map((each) => ({ file, node: each, frame }));
    return ++this.steps > MAX_SKETCH_STEPS
      ? [undefined]
      : this.through(source, (each) => this.itemsOf(each), [undefined]);
  }

  private passedTo(file: SourceFile, parameter: Node, frame: Frame | undefined): (Source | undefined)[] {
    const { facts } = file;
    const definition = file.place(facts.parent(facts.parent(parameter)));
    if (frame?.callee === definition) return [argumentInFrame(frame, parameter)];
    if (!mayTakeFixtures(definition) && !isTest(this.uses.view.analysis, definition)) {
      this.needs ??= definition;
      return [undefined];
    }
    const fixtures = Fixtures.of(this.uses.view.analysis.names);
    const name = facts.text(parameter);
    const fixture = fixtures.find(definition, name);
    return fixtures.cases(definition, name) ?? (fixture ? resultsOf(fixture.definition, undefined) : [undefined]);
  }
}

function resultsOf(definition: Place, frame: Frame | undefined): Source[] {
  const { file } = definition;
  return resultOf(definition).exits.map((exit) => ({ file, node: file.facts.operand(exit), frame }));
}

function bounded(sketches: readonly Sketch[]): Sketch[] {
  const distinct = unique(sketches.map((each) => each.replace(/\0+/g, GAP)));
  return distinct.length > MAX_SKETCHES ? [GAP] : distinct;
}

export function joined(parts: readonly (readonly Sketch[])[]): Sketch[] {
  return parts.reduce<Sketch[]>(
    (starts, ends) => {
      const next = starts.length * ends.length > MAX_SKETCHES ? [GAP] : ends;
      return bounded(starts.flatMap((start) => next.map((end) => start + end)));
    },
    [""],
  );
}

function chained(parts: readonly Sketch[][][]): Sketch[][] {
  return parts.reduce<Sketch[][]>(
    (starts, ends) => {
      const next = starts.length * ends.length > MAX_SKETCHES ? [[GAP]] : ends;
      return starts.flatMap((start) => next.map((end) => [...start, ...end]));
    },
    [[]],
  );
}

/** A field with a name or a number is not matched to its argument. */
function filled(templates: readonly Sketch[], field: RegExp, given: (index: number) => Sketch[]): Sketch[] {
  return bounded(
    templates.flatMap((template) => {
      let index = 0;
      const pieces = template.split(new RegExp(`(${field.source})`));
      return joined(
        pieces.map((piece, at) => (at % 2 === 0 ? [piece] : /^(?:%.|\{\})$/.test(piece) ? given(index++) : [GAP])),
      );
    }),
  );
}
