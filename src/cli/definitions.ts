import { describeError } from "../base/errors";
import type { DefinitionsView } from "../base/extracts";
import { baseName, childOf, isInside, relativeTo } from "../base/paths";
import { count } from "../base/words";
import { toEnginePath } from "../host/node/files";
import { encodeLike } from "../host/encoding";
import { whyNotWritten } from "../host/node/rewrite";
import { isNotebook } from "../host/notebooks";
import { declaredEncoding } from "../syntax/decode";
import { fail, outliveReader, plain, plainLines, UsageError, warn, write, writeJson, writeLines } from "./output";
import { type Output, OutputFolder } from "./output-folder";
import type { Workspace, WorkspaceFlags } from "./workspace";
import { writeEach } from "./writing";

export interface DefinitionsFlags extends WorkspaceFlags {
  readonly out?: string;
  readonly force?: boolean;
}

interface Extract {
  readonly path: string;
  readonly view: DefinitionsView;
  readonly original: Uint8Array;
}

const MOST_NAMED = 5;

export async function printDefinitions(workspace: Workspace, flags: DefinitionsFlags): Promise<void> {
  const [given] = workspace.given;
  const out = flags.out === undefined ? undefined : toEnginePath(flags.out);
  if (out === undefined && !flags.json && workspace.files.stat(given)?.kind === "folder")
    throw new UsageError("a folder needs --out, the folder to write to, or --json");
  if (out !== undefined) outliveReader();
  const paths = workspace.selected.filter(
    (path) => out === undefined || !isInside(out, given) || out === given || !isInside(path, out),
  );
  const extracts = await extractAll(workspace, paths, flags);
  const written = out === undefined ? undefined : await writeAll(workspace, extracts, out, flags);
  if (flags.json) {
    const modules = extracts.map((each) => moduleJson(workspace, each, written?.get(each)));
    return writeJson({ modules, skipped: workspace.skipped, ignored: workspace.ignored });
  }
  if (written) return writeLines([plain(workspace.summary(`Wrote ${count(written.size, "module")} to ${flags.out}`))]);
  // The coding line stays, so Python reads the result in that encoding.
  for (const { view, original } of extracts)
    await write(
      !process.stdout.isTTY && declaredEncoding(original) ? encodeLike(original, view.text) : plainLines(view.text),
    );
}

async function extractAll(workspace: Workspace, paths: readonly string[], flags: DefinitionsFlags): Promise<Extract[]> {
  const extracts: Extract[] = [];
  for (const path of paths) {
    const view = await workspace.engine.safety.definitionsOnly(path, { complete: true });
    if (!view && !workspace.hasVanished(path)) continue;
    try {
      const original = workspace.bytes(path);
      if (view) extracts.push({ path, view, original });
    } catch (error) {
      fail(`${workspace.shown(path)} was left out: ${describeError(error)}`);
    }
    for (const { text, location } of (!flags.json && view?.caveats) || [])
      warn(`${workspace.shown(path)}:${(location?.range.start.line ?? 0) + 1}: ${text}`);
  }
  return extracts;
}

function moduleJson(workspace: Workspace, { path, view }: Extract, output: string | undefined): object {
  return {
    file: workspace.shown(path),
    text: view.text,
    removed: view.removed.map(({ start, end }) => ({ line: start.line + 1, endLine: end.line + 1 })),
    caveats: view.caveats.map(({ text, location }) => ({ line: (location?.range.start.line ?? 0) + 1, message: text })),
    output: output ?? null,
  };
}

/** Gives where each one was written. It writes nothing if that would replace a file that is not its own. */
async function writeAll(
  workspace: Workspace,
  extracts: readonly Extract[],
  out: string,
  { force = false }: DefinitionsFlags,
): Promise<Map<Extract, string>> {
  const folder = new OutputFolder(out);
  const outputs = nameOutputs(workspace, extracts);
  const shown = ({ name }: Output): string => relativeTo(childOf(out, name), toEnginePath("."));
  const { files } = workspace;
  const inputs = new Set(extracts.flatMap(({ path }) => (files.stat(path) ? files.realPath(path) : [])));
  const targets = new Set<string>();
  for (const output of outputs) {
    const target = folder.realPath(output.name);
    if (inputs.has(target)) throw new UsageError("--out would overwrite the modules themselves");
    if (targets.has(target)) throw new UsageError(`through a link, two modules would be written to ${shown(output)}`);
    targets.add(target);
  }
  const taken = force ? [] : outputs.filter((each) => !folder.isFree(each)).map(shown);
  if (taken.length > 0) {
    const names = taken.slice(0, MOST_NAMED).join(", ") + (taken.length > MOST_NAMED ? ", ..." : "");
    throw new UsageError(
      `nothing was written: --out would replace ${count(taken.length, "file")} that this command did not write, or that changed since (${names}); --force replaces such files`,
    );
  }
  const written = new Map<Extract, string>();
  try {
    if (outputs.length > 0) folder.announce(outputs);
  } catch (error) {
    throw new UsageError(`${out} cannot be written: ${whyNotWritten(error)}`);
  }
  await writeEach(outputs, (output) => {
    try {
      folder.write(output, force);
      written.set(output.extract, shown(output));
    } catch (error) {
      fail(`${shown(output)} cannot be written: ${whyNotWritten(error)}`);
    }
  });
  return written;
}

/** A notebook `a.ipynb` gives `a.py`, or `a_ipynb.py` where that is taken. Some disks ignore the case of names. */
function nameOutputs(workspace: Workspace, extracts: readonly Extract[]): (Output & { readonly extract: Extract })[] {
  const [given] = workspace.given;
  const ownName = (path: string): string =>
    workspace.isPiped(path) ? "stdin.py" : path === given ? baseName(path) : relativeTo(path, given);
  const taken = new Set(extracts.map(({ path }) => ownName(path).toLowerCase()));
  return extracts.map((extract) => {
    let name = ownName(extract.path);
    if (isNotebook(name)) {
      const usual = name.replace(/\.ipynb$/i, ".py");
      for (name = usual; taken.has(name.toLowerCase());) name = name.replace(/\.py$/, "_ipynb.py");
      if (name !== usual) warn(`${workspace.shown(extract.path)} is written as ${name}, since ${usual} is taken`);
      taken.add(name.toLowerCase());
    }
    return { extract, name, content: encodeLike(extract.original, extract.view.text) };
  });
}
