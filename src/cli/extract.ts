/** `value` and `definitions`. */
import { mkdirSync, writeFileSync } from "node:fs";
import { describeError } from "../base/errors";
import { baseName, childOf, isInside, parentOf, relativeTo } from "../base/paths";
import { count } from "../base/words";
import { toEnginePath } from "../host/node/files";
import { encodeLike } from "../host/node/rewrite";
import { declaredEncoding } from "../syntax/decode";
import { plain, plainLines, UsageError, warn, write, writeJson, writeLines } from "./output";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface DefinitionsFlags extends WorkspaceFlags {
  readonly out?: string;
}

export async function printValue(workspace: Workspace, name: string, flags: WorkspaceFlags): Promise<void> {
  const [path] = workspace.given;
  if (workspace.files.stat(path)?.kind === "folder")
    throw new UsageError(`${workspace.shown(path)}: it is a folder; name a module`);
  const answer = await workspace.engine.safety.value(path, name.normalize("NFKC"));
  await (flags.json
    ? writeJson(answer)
    : writeLines([plain(answer.known ? answer.repr : `unknown: ${answer.reason}`)]));
}

export async function printDefinitions(workspace: Workspace, flags: DefinitionsFlags): Promise<void> {
  const {
    engine,
    files,
    given: [given],
  } = workspace;
  const isFolder = files.stat(given)?.kind === "folder";
  const out = flags.out === undefined ? undefined : toEnginePath(flags.out);
  if (isFolder && out === undefined) throw new UsageError("a folder needs --out, the folder to write to");
  const paths = workspace.selected.filter(
    (path) => out === undefined || !isInside(out, given) || out === given || !isInside(path, out),
  );
  const targetOf = (path: string): string =>
    childOf(
      out!,
      (isFolder ? relativeTo(path, given) : baseName(path)).replace(/\.ipynb$/, ".py").replace("<stdin>", "stdin.py"),
    );
  const real = (path: string): string => (files.stat(path) ? files.realPath(path) : path);
  const sources = new Set(paths.map(real));
  if (out !== undefined && paths.some((path) => sources.has(real(targetOf(path)))))
    throw new UsageError("--out would overwrite the modules themselves");
  let written = 0;
  for (const path of paths) {
    const view = await engine.safety.definitionsOnly(path, { complete: true });
    if (!view) continue;
    for (const { text, location } of view.caveats)
      warn(`${workspace.shown(path)}:${(location?.range.start.line ?? 0) + 1}: ${text}`);
    const original = files.stat(path) ? files.read(path) : workspace.input!;
    if (out === undefined) {
      // The coding line stays, so Python reads the result in that encoding.
      await write(
        !process.stdout.isTTY && declaredEncoding(original) ? encodeLike(original, view.text) : plainLines(view.text),
      );
      continue;
    }
    try {
      mkdirSync(parentOf(targetOf(path)), { recursive: true });
      writeFileSync(targetOf(path), encodeLike(original, view.text));
      written++;
    } catch (error) {
      throw new UsageError(`${targetOf(path)} cannot be written: ${describeError(error)}`);
    }
  }
  if (out !== undefined) await writeLines([plain(`Wrote ${count(written, "module")} to ${flags.out}.`)]);
}
