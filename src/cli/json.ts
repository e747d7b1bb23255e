/** The JSON forms of the engine's answers: lines and columns from 1, paths from the root. */
import type { CallSite, Definition, Sender, Step, SymbolInfo, Target } from "../base/answers";
import { memoized } from "../base/collections";
import type { Workspace } from "./workspace";

export function definitionJson(
  workspace: Workspace,
  definition: Definition,
  extra: (definition: Definition) => object = () => ({}),
): object {
  const { name, qualifiedName, kind, parameters, returns, decorators, docstring, isAsync, isGenerator, origin } =
    definition;
  return {
    name,
    qualifiedName,
    kind,
    file: workspace.shown(definition.path),
    line: definition.keywordLine + 1,
    endLine: definition.range.end.line + 1,
    parameters,
    returns,
    bases: definition.bases,
    decorators,
    docstring,
    async: isAsync,
    generator: isGenerator,
    origin,
    ...extra(definition),
    children: definition.children.map((child) => definitionJson(workspace, child, extra)),
  };
}

function targetJson(workspace: Workspace, { qualifiedName, symbol, tier, isGuess }: Target): object {
  return {
    qualifiedName,
    file: symbol ? workspace.shown(symbol.path) : null,
    line: symbol ? symbol.keywordLine + 1 : null,
    confidence: tier,
    guess: isGuess,
  };
}

/** Many calls share one list. */
const targetsJson = memoized((workspace: Workspace) =>
  memoized((targets: readonly Target[]) => targets.map((target) => targetJson(workspace, target))),
);

export function callJson(workspace: Workspace, site: CallSite): object {
  const {
    path,
    range: { start },
    name,
    kind,
    open,
  } = site;
  return {
    file: workspace.shown(path),
    line: start.line + 1,
    column: workspace.column(path, start),
    name,
    kind,
    by: site.by,
    why: site.why,
    caller: site.caller.qualifiedName,
    open,
    truncated: site.truncated,
    targets: targetsJson(workspace)(site.targets),
  };
}

/** A sender as a call of one of `definitions`, for where no written call stands. */
export function siteOf(sender: Sender, name: string, definitions: readonly SymbolInfo[]): CallSite {
  const targets =
    sender.tier === "by-name"
      ? []
      : definitions.map((symbol) => ({
          qualifiedName: symbol.qualifiedName,
          symbol,
          tier: sender.tier,
          isGuess: sender.isGuess,
        }));
  return { ...sender, name, open: sender.tier === "by-name", targets };
}

export function stepJson(workspace: Workspace, { path, range: { start }, text }: Step): object {
  return { file: workspace.shown(path), line: start.line + 1, column: workspace.column(path, start), text };
}
