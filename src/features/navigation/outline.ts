import type { Definition, Outline, Parameter, ParameterKind, SymbolInfo } from "../../base/answers";
import type { Position } from "../../base/positions";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind, ParameterFlag, Part } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { parameterKind, parametersOf } from "../../names/arguments";
import { type Entry, isNamed, Symbols, symbolTable } from "../../graph/symbols";

/** In the order of `ParameterFlag`. */
export const PARAMETER_KINDS: readonly ParameterKind[] = [
  "positional-only",
  "positional",
  "var-positional",
  "keyword-only",
  "var-keyword",
];

export function outline(analysis: Analysis, file: SourceFile): Outline {
  const { names } = analysis;
  const { facts, path } = file;
  const hiddenNames = [
    ...names.dynamicBindings(file).hidden,
    ...names
      .starImports(file)
      .filter((star) => names.imported(file, facts.text(star)).kind !== "module")
      .map((node) => ({ node, reason: `the names that ${facts.text(node)} exports are not known` })),
    ...(facts.variables(MODULE_NODE).get("__getattr__")?.bindings ?? []).map((node) => ({
      node,
      reason: "its __getattr__ can give any name",
    })),
  ].map(({ node, reason }) => ({ path, range: file.range(node), reason }));
  return {
    ...analysis.part(Symbols).module(path),
    docstring: docstring(file, MODULE_NODE),
    definitions: definitionsIn(analysis, file, symbolTable(file).module),
    hiddenNames,
  };
}

function definitionsIn(analysis: Analysis, file: SourceFile, parent: Entry | undefined): Definition[] {
  return (parent?.children ?? [])
    .filter(isNamed)
    .sort((left, right) => file.facts.start(left.nameNode) - file.facts.start(right.nameNode))
    .map((entry) => definition(analysis, file.place(entry.node)));
}

export function definition(analysis: Analysis, place: Place): Definition {
  const { file, node } = place;
  const { facts } = file;
  const isFunction = facts.isFunction(node);
  const isClass = facts.kind(node) === Kind.Class;
  const parameters = isFunction ? parametersOf(facts, node).map((parameter) => describeParameter(file, parameter)) : [];
  const returns = isFunction ? sourceOf(file, facts.optional(node, Part.Returns)) : null;
  const bases = isClass ? parametersOf(facts, node).map((base) => oneLine(file.source(base))) : [];
  return {
    ...analysis.part(Symbols).info(place),
    signature: isFunction ? signature(file, node, parameters, returns) : bases.length ? `(${bases.join(", ")})` : "",
    parameters,
    returns,
    ...(isClass && { bases: basesOf(file, node) }),
    decorators: isFunction || isClass ? facts.decorators(node).map((each) => file.source(facts.operand(each))) : [],
    docstring: isFunction || isClass || node === MODULE_NODE ? docstring(file, node) : null,
    isAsync: isFunction && facts.has(node, Flag.Async),
    isGenerator: isFunction && facts.has(node, Flag.Generator),
    children: definitionsIn(analysis, file, symbolTable(file).byNode.get(node)),
  };
}

/** The innermost definition around a position, or the module. */
export function enclosing(analysis: Analysis, file: SourceFile, position: Position): SymbolInfo {
  const { facts } = file;
  const table = symbolTable(file);
  let node = facts.nodeAt(facts.lines.offset(position));
  for (; node > MODULE_NODE; node = facts.parent(node)) {
    const entry =
      table.byNode.get(node) ?? (facts.statement(node) === node ? table.byNode.get(facts.target(node)) : undefined);
    if (entry && isNamed(entry)) return analysis.part(Symbols).info(file.place(entry.node));
  }
  return analysis.part(Symbols).info(file.place(MODULE_NODE));
}

/** Without keywords such as `metaclass=`. */
function basesOf(file: SourceFile, cls: Node): string[] {
  const isBase = (node: Node): boolean => ![Kind.Keyword, Kind.DoubleStar].includes(file.facts.kind(node));
  return parametersOf(file.facts, cls)
    .filter(isBase)
    .map((base) => oneLine(file.source(base)));
}

function describeParameter(file: SourceFile, parameter: Node): Parameter {
  const { facts } = file;
  return {
    name: facts.text(parameter),
    kind: PARAMETER_KINDS[parameterKind(facts, parameter)],
    default: sourceOf(file, facts.optional(parameter, 2)),
    annotation: sourceOf(file, facts.optional(parameter, 1)),
  };
}

function signature(
  { facts }: SourceFile,
  node: Node,
  parameters: readonly Parameter[],
  returns: string | null,
): string {
  const kinds = parametersOf(facts, node).map((parameter) => parameterKind(facts, parameter));
  const parts = parameters.flatMap(({ name, annotation, default: fallback }, index) => {
    const stars =
      kinds[index] === ParameterFlag.VarPositional ? "*" : kinds[index] === ParameterFlag.VarKeyword ? "**" : "";
    const text =
      stars +
      name +
      (annotation === null ? "" : `: ${annotation}`) +
      (fallback === null ? "" : `${annotation === null ? "=" : " = "}${fallback}`);
    const startsKeywords =
      kinds[index] === ParameterFlag.KeywordOnly && (index === 0 || kinds[index - 1] < ParameterFlag.VarPositional);
    const endsPositions =
      kinds[index] === ParameterFlag.PositionalOnly && kinds[index + 1] !== ParameterFlag.PositionalOnly;
    return [...(startsKeywords ? ["*"] : []), text, ...(endsPositions ? ["/"] : [])];
  });
  return oneLine(`(${parts.join(", ")})${returns === null ? "" : ` -> ${returns}`}`);
}

function sourceOf(file: SourceFile, node: Node): string | null {
  return node === NO_NODE ? null : file.source(node).replace(/\r\n?/g, "\n");
}

function oneLine(text: string): string {
  return text.replace(/[ \t]*[\r\n]\s*/g, " ");
}

/** With its indentation removed, as `inspect.getdoc` gives it. */
function docstring(file: SourceFile, node: Node): string | null {
  const string = file.facts.docstring(node);
  if (string === NO_NODE) return null;
  const [first, ...rest] = file
    .stringValue(string)
    .replace(/^\t+/gm, (tabs) => " ".repeat(8 * tabs.length))
    .split("\n");
  const indent = rest.reduce((least, line) => (line.trim() ? Math.min(least, line.search(/\S/)) : least), Infinity);
  return [first, ...rest.map((line) => line.slice(indent))].join("\n").trim();
}
