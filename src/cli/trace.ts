import { append } from "../base/collections";
import type { ImportTrace, TracedEffect } from "../base/effects";
import { childOf } from "../base/paths";
import type { Location } from "../base/positions";
import { NodeFiles, toEnginePath } from "../host/node/files";
import { stepJson } from "./json";
import { plain, style, UsageError, writeJson, writeLines } from "./output";
import { inWorkspace, type Workspace, type WorkspaceFlags } from "./workspace";

export interface TraceFlags extends WorkspaceFlags {
  readonly isolated?: boolean;
}

export function trace(module: string, flags: TraceFlags): Promise<void> {
  const isPath =
    module === "-" || /[\\/]|\.pyw?$/.test(module) || new NodeFiles().stat(toEnginePath(module))?.kind === "file";
  return inWorkspace(isPath ? [module] : [], flags, async (workspace) => {
    const {
      engine,
      files,
      given: [given],
    } = workspace;
    engine.safety.configure({ isolated: flags.isolated });
    const path = !isPath
      ? await locate(workspace, module)
      : files.stat(given)?.kind === "folder"
        ? childOf(given, "__init__.py")
        : given;
    const found = path === undefined ? undefined : await engine.safety.trace(path, { complete: true });
    if (!found) throw new UsageError(`${module}: no such module with source was found`);
    await (flags.json ? writeJson(traceJson(workspace, found)) : writeLines(traceLines(workspace, found)));
  });
}

/** As an import in the root would find it, so that search paths count; else by the name that the outline shows. */
async function locate({ engine, root }: Workspace, module: string): Promise<string | undefined> {
  const own = engine.modules().find(({ name }) => name === module);
  if (own || !/^[\p{ID_Continue}.]+$/u.test(module)) return own?.path;
  const importer = childOf(root, "<import>");
  engine.setOverlay(importer, `import ${module}\n`);
  const found = await engine.safety.importAt(importer, { line: 0, character: "import ".length + 1 });
  engine.setOverlay(importer, undefined);
  return found?.trace?.module.path;
}

function traceJson(
  workspace: Workspace,
  { module, verdict, summary, modules, effects, latent, unfollowed, cycles, truncated }: ImportTrace,
): object {
  const place = ({ path, range }: Location): object => ({ file: workspace.shown(path), line: range.start.line + 1 });
  const effectJson = (each: TracedEffect): object => ({
    category: each.category,
    ...place(each),
    module: each.module,
    severity: each.severity,
    message: each.message,
    via: each.via.map(place),
    chain: each.chain.map((step) => stepJson(workspace, step)),
  });
  return {
    module: module.name,
    verdict,
    summary,
    modules: modules.map(({ name, path }) => ({ name, file: workspace.shown(path) })),
    effects: effects.map(effectJson),
    latent: latent.map(effectJson),
    unfollowed: unfollowed.map((each) => ({ module: each.module, ...place(each), reason: each.reason })),
    cycles: cycles.map((each) => ({ modules: each.modules, ...place(each) })),
    truncated,
    skipped: workspace.skipped,
    ignored: workspace.ignored,
  };
}

function traceLines(workspace: Workspace, { summary, effects, latent, unfollowed, cycles }: ImportTrace): string[] {
  const place = ({ path, range }: Location): string =>
    style.cyan(plain(`${workspace.shown(path)}:${range.start.line + 1}`));
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length ? ["", style.bold(title), ...lines] : [];
  const what = ({ message }: TracedEffect): string => plain(message.replace(" when imported", ""));
  const isOpaque = ({ category, severity }: TracedEffect): boolean =>
    category === "unknown-call" && severity === "hint";
  const shown = effects.filter((each) => !isOpaque(each));
  const opaque = new Map<string, TracedEffect[]>();
  for (const each of effects.filter(isOpaque)) append(opaque, each.path, each);
  return [
    plain(summary),
    ...section(
      "In order:",
      shown.flatMap((each, at) => [
        ...(each.module === shown[at - 1]?.module
          ? []
          : [`  ${plain(each.module)}${each.via.length ? `, imported at ${place(each.via.at(-1)!)}` : ""}`]),
        `    ${place(each)}  ${(each.severity === "hint" || each.severity === "information" ? style.dim : style.yellow)(what(each))}`,
      ]),
    ),
    ...section(
      "Calls that were not followed (--json lists each):",
      [...opaque.values()].map(
        ([first, ...rest]) =>
          `  ${place(first)}  ${plain(first.message.split(" when imported: ")[1])}${rest.length ? style.dim(`, and ${rest.length} more in this file`) : ""}`,
      ),
    ),
    ...section(
      "Set up, and not seen to run:",
      latent.map((each) => `  ${place(each)}  ${what(each)}`),
    ),
    ...section(
      "Imports that were not followed:",
      unfollowed.map((each) => `  ${place(each)}  ${plain(`${each.module}: ${each.reason}`)}`),
    ),
    ...section(
      "Cycles:",
      cycles.map((each) => `  ${place(each)}  ${plain(each.modules.join(" → "))}`),
    ),
  ];
}
