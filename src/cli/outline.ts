import type { Definition, Outline } from "../base/answers";
import type { Purity } from "../base/effects";
import { LineMap } from "../base/positions";
import { count } from "../base/words";
import { Extent, type ExtentFlags } from "./extent";
import { definitionJson } from "./json";
import { plain, style, writeJsonList } from "./output";
import type { Report } from "./report";
import type { Workspace } from "./workspace";

export interface OutlineFlags extends ExtentFlags {
  readonly source?: boolean;
  readonly purity?: boolean;
}

/** Raised when a field of `outline --json` is removed or changes its meaning. */
const SCHEMA_VERSION = 1;

export async function outlineReport(workspace: Workspace, flags: OutlineFlags): Promise<Report> {
  const extent = new Extent(workspace, flags);
  const tally = { module: 0, class: 0, function: 0, method: 0, variable: 0 };
  const rows: string[][] = [];
  for await (const outline of outlines(workspace, () => workspace.programFirst)) {
    tally.module++;
    for (const { kind } of withDescendants(outline.definitions)) tally[kind]++;
    const listed = within(extent, outline);
    if (listed) rows.push(outlineLines(workspace, listed, flags, await purities(workspace, listed, flags)));
  }
  const parts = Object.entries(tally)
    .filter(([kind, amount]) => amount > 0 || kind === "module")
    .map(([kind, amount]) => count(amount, kind, kind === "class" ? "classes" : undefined));
  return extent.report(parts.join(", "), rows.flat());
}

export function printOutlineJson(workspace: Workspace, flags: OutlineFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const modules = async function* (): AsyncIterable<object[]> {
    for await (const outline of outlines(workspace, () => workspace.selected)) {
      const listed = within(extent, outline);
      if (listed) yield [await moduleJson(workspace, listed, flags)];
    }
  };
  return writeJsonList({ version: SCHEMA_VERSION }, "modules", modules(), () => extent.json());
}

async function* outlines({ engine, selected }: Workspace, paths: () => readonly string[]): AsyncIterable<Outline> {
  if (selected.length > 1) await engine.whenIndexed();
  for (const path of paths()) yield* [engine.outline(path) ?? []].flat();
}

/** The limit counts a module's own definitions, each with all that it holds. */
function within(extent: Extent, outline: Outline): Outline | undefined {
  const hadRoom = extent.hasRoom;
  const definitions = extent.take(outline.definitions);
  return hadRoom ? { ...outline, definitions } : undefined;
}

function withDescendants(definitions: readonly Definition[]): Definition[] {
  const all = [...definitions];
  for (const { children } of all) for (const child of children) all.push(child);
  return all;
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
  const found = new Map<Definition, Purity | undefined>();
  for (const definition of flags.purity ? withDescendants(outline.definitions) : [])
    found.set(definition, await engine.safety.purity(definition.id, { complete: true }));
  return found;
}

async function moduleJson(workspace: Workspace, outline: Outline, flags: OutlineFlags): Promise<object> {
  const sourceOf = sourceReader(workspace, outline);
  const purityOf = await purities(workspace, outline, flags);
  const extras = new Map<Definition, object>();
  for (const definition of withDescendants(outline.definitions)) {
    const isFunction = definition.kind === "function" || definition.kind === "method";
    const calls = isFunction ? await workspace.engine.calledNames(definition.id) : undefined;
    extras.set(definition, {
      calls,
      purity: purityOf.get(definition)?.kind,
      purityReason: purityOf.get(definition)?.reason || undefined,
      source: flags.source ? sourceOf(definition) : undefined,
    });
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
