import { append } from "../base/collections";
import type { ImportTrace, TracedEffect } from "../base/effects";
import { childOf } from "../base/paths";
import type { Location } from "../base/positions";
import { byPackage } from "../base/words";
import { NodeFiles, toEnginePath } from "../host/node/files";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { stepJson } from "./json";
import { plain, style, UsageError, writeJson } from "./output";
import { printReport, type Report, section } from "./report";
import { inWorkspace, type Workspace } from "./workspace";

export interface TraceFlags extends ExtentFlags {
  readonly isolated?: boolean;
  readonly platform?: string;
  readonly python?: string;
}

export function trace(module: string, flags: TraceFlags): Promise<void> {
  return withModule(module, flags, async (workspace, path) => {
    const found = await workspace.engine.safety.trace(path, { complete: true });
    if (!found) return false;
    await (flags.json
      ? writeJson(traceJson(workspace, found, flags))
      : printReport(traceReport(workspace, found, flags)));
    return true;
  });
}

/** Runs a command on a module that is given by its dotted name or as a file. It gives false if that has no source. */
export function withModule(
  module: string,
  flags: TraceFlags,
  command: (workspace: Workspace, path: string) => Promise<boolean>,
): Promise<void> {
  const isPath = isFileName(module) || module === "-" || new NodeFiles().stat(toEnginePath(module))?.kind === "file";
  return inWorkspace(isPath ? [module] : [], flags, async (workspace) => {
    workspace.engine.safety.configure({ isolated: flags.isolated, platform: flags.platform, python: flags.python });
    const path = await fileOf(workspace, module, isPath);
    if (path === undefined || !(await command(workspace, path))) throw noSource(module);
  });
}

export function isFileName(module: string): boolean {
  return /[\\/]|\.pyw?$/.test(module);
}

/** A module that `isPath` is what the workspace was given. */
export async function fileOf(workspace: Workspace, module: string, isPath: boolean): Promise<string | undefined> {
  const [given] = workspace.given;
  if (!isPath) return locate(workspace, module);
  return workspace.files.stat(given)?.kind === "folder" ? childOf(given, "__init__.py") : given;
}

export function noSource(module: string): UsageError {
  return new UsageError(`${module}: no such module with source was found`);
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
  { module, verdict, summary, failure, modules, effects, latent, unfollowed, cycles, truncated }: ImportTrace,
  flags: ExtentFlags,
): object {
  const extent = new Extent(workspace, flags);
  const place = ({ path, range }: Location): object => ({ file: workspace.shown(path), line: range.start.line + 1 });
  const effectJson = (each: TracedEffect): object => ({
    category: each.category,
    ...place(each),
    module: each.module,
    severity: each.severity,
    message: each.message,
    when: each.when,
    via: each.via.map(place),
    chain: each.chain.map((step) => stepJson(workspace, step)),
  });
  return {
    module: module.name,
    verdict,
    summary,
    failure: failure && {
      ...place(failure),
      endLine: failure.range.end.line + 1,
      exception: failure.exception,
      message: failure.message,
      chain: failure.chain.map((step) => stepJson(workspace, step)),
    },
    modules: modules.map(({ name, path, when }) => ({ name, file: workspace.shown(path), when })),
    effects: extent.takeGravest(extent.of({ value: effects, partial: false, truncated })).map(effectJson),
    latent: latent.map(effectJson),
    unfollowed: unfollowed.map((each) => ({ module: each.module, ...place(each), reason: each.reason })),
    cycles: cycles.map((each) => ({ modules: each.modules, ...place(each) })),
    ...extent.json(),
  };
}

export function traceReport(workspace: Workspace, trace: ImportTrace, flags: ExtentFlags): Report {
  const { summary, failure, effects, latent, unfollowed, cycles, truncated } = trace;
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const place = ({ path, range }: Location): string => style.cyan(plain(workspace.line(path, range.start.line)));
  const what = ({ message, when }: TracedEffect): string =>
    plain(message.replace(" when imported", "") + (when ? `, if ${when}` : ""));
  const isOpaque = ({ category, severity }: TracedEffect): boolean =>
    category === "unknown-call" && severity === "hint";
  const shown = extent.takeGravest(effects.filter((each) => !isOpaque(each)));
  const opaque = new Map<string, TracedEffect[]>();
  for (const each of effects.filter(isOpaque)) append(opaque, each.path, each);
  const rows = [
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
      `How it comes to raise ${plain(failure?.exception ?? "")}:`,
      (failure && failure.chain.length > 1 ? failure.chain : []).map((step) => `  ${place(step)}  ${plain(step.text)}`),
    ),
    ...section(
      "Calls that were not followed (--json lists each):",
      extent
        .take([...opaque.values()])
        .map(
          ([first, ...rest]) =>
            `  ${place(first)}  ${plain(first.message.split(" when imported: ")[1])}${rest.length ? style.dim(`, and ${rest.length} more in this file`) : ""}`,
        ),
    ),
    ...section(
      "Set up, and not seen to run:",
      extent.take(latent).map((each) => `  ${place(each)}  ${what(each)}`),
    ),
    ...section(
      "Imports that were not followed:",
      extent
        .take(byPackage(unfollowed))
        .map(({ name, imports: [first] }) => `  ${place(first)}  ${plain(`${name}: ${first.reason}`)}`),
    ),
    ...section(
      "Cycles:",
      extent.take(cycles).map((each) => `  ${place(each)}  ${plain(each.modules.join(" → "))}`),
    ),
  ];
  return { ...extent.report(plain(summary).replace(/\.$/, ""), rows), isCut: truncated };
}
