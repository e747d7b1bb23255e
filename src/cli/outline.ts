import type { Definition, Outline } from "../base/answers";
import type { Purity } from "../base/effects";
import { LineMap } from "../base/positions";
import { definitionJson } from "./json";
import { plain, style, writeJsonList, writeLines } from "./output";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface OutlineFlags extends WorkspaceFlags {
  readonly source?: boolean;
  readonly purity?: boolean;
}

/** Raised when a field of `outline --json` is removed or changes its meaning. */
const SCHEMA_VERSION = 1;

export async function printOutline(workspace: Workspace, flags: OutlineFlags): Promise<void> {
  const { engine } = workspace;
  if (workspace.selected.length > 1) await engine.whenIndexed();
  const outlines = function* (): Iterable<Outline> {
    for (const path of workspace.selected) yield* [engine.outline(path) ?? []].flat();
  };
  if (!flags.json) {
    for (const outline of outlines())
      await writeLines(outlineLines(workspace, outline, flags, await purities(workspace, outline, flags)));
    return;
  }
  const modules = async function* (): AsyncIterable<object[]> {
    for (const outline of outlines()) yield [await moduleJson(workspace, outline, flags)];
  };
  await writeJsonList({ version: SCHEMA_VERSION }, "modules", modules(), () => ({
    skipped: workspace.skipped,
    ignored: workspace.ignored,
  }));
}

function sourceReader({ engine }: Workspace, { path }: Outline): (definition: Definition) => string {
  const text = engine.text(path) ?? "";
  const lines = LineMap.of(text);
  return ({ range }) => text.slice(lines.offset(range.start), lines.offset(range.end));
}

async function purities(
  { engine }: Workspace,
  outline: Outline,
  flags: OutlineFlags,
): Promise<ReadonlyMap<Definition, Purity | undefined>> {
  const found = new Map<Definition, Purity | undefined>(
    flags.purity ? outline.definitions.map((each) => [each, undefined]) : [],
  );
  for (const definition of found.keys()) {
    found.set(definition, await engine.safety.purity(definition.id, { complete: true }));
    for (const child of definition.children) found.set(child, undefined);
  }
  return found;
}

async function moduleJson(workspace: Workspace, outline: Outline, flags: OutlineFlags): Promise<object> {
  const sourceOf = sourceReader(workspace, outline);
  const purityOf = await purities(workspace, outline, flags);
  const extras = new Map<Definition, object>();
  for (const pending = [...outline.definitions]; pending.length > 0;) {
    const definition = pending.pop() as Definition;
    const isFunction = definition.kind === "function" || definition.kind === "method";
    const calls = isFunction ? await workspace.engine.calledNames(definition.id) : undefined;
    extras.set(definition, {
      calls,
      purity: purityOf.get(definition)?.kind,
      purityReason: purityOf.get(definition)?.reason || undefined,
      source: flags.source ? sourceOf(definition) : undefined,
    });
    for (const child of definition.children) pending.push(child);
  }
  return {
    file: workspace.shown(outline.path),
    name: outline.name,
    docstring: outline.docstring,
    definitions: outline.definitions.map((each) =>
      definitionJson(workspace, each, (definition) => extras.get(definition) ?? {}),
    ),
    hiddenNames: outline.hiddenNames.map(({ range, reason }) => ({ line: range.start.line + 1, reason })),
  };
}

export function heading({ kind, name, signature, isAsync, origin }: Definition): string {
  const keyword = kind === "class" ? "class " : kind === "variable" ? "" : isAsync ? "async def " : "def ";
  return (
    style.dim(keyword) + style.bold(plain(name)) + plain(signature) + (origin ? style.dim(`  (by ${origin})`) : "")
  );
}

function outlineLines(
  workspace: Workspace,
  outline: Outline,
  flags: OutlineFlags,
  purityOf: ReadonlyMap<Definition, Purity | undefined>,
): string[] {
  const note = (purity: Purity | undefined): string =>
    purity ? style.dim(plain(`  # ${[purity.kind, purity.reason].filter(Boolean).join(": ")}`)) : "";
  const sourceOf = sourceReader(workspace, outline);
  const rows = (definition: Definition, depth: number): string[] => [
    `${style.dim(String(definition.keywordLine + 1).padStart(6))}  ${"  ".repeat(depth)}${heading(definition)}${note(purityOf.get(definition))}`,
    ...(flags.source && definition.kind !== "class"
      ? sourceOf(definition)
          .split(/\r\n?|\n/)
          .map((line) => style.dim(`        | ${plain(line)}`))
      : definition.children.flatMap((child) => rows(child, depth + 1))),
  ];
  return [
    `${style.cyan(plain(workspace.shown(outline.path)))} ${style.dim(`(${plain(outline.name)})`)}`,
    ...outline.definitions.flatMap((definition) => rows(definition, 0)),
    ...outline.hiddenNames.map(({ range, reason }) =>
      style.yellow(`${String(range.start.line + 1).padStart(6)}  it may have more names: ${plain(reason)}`),
    ),
  ];
}
