/** What `site` runs whenever Python starts: the lines of code in `.pth` and `.start` files, `sitecustomize` and `usercustomize`. */
import { BadInput, describeError } from "../../base/errors";
import { MAX_FILE_BYTES, MAX_PATH_FILE_LINES } from "../../base/limits";
import type { Range } from "../../base/positions";
import { megabytes, shorten } from "../../base/words";
import { SourceFile } from "../../index/source-file";
import { Facts } from "../../ir/facts";
import { STARTUP_MODULES } from "../../knowledge/packaging";
import { lower } from "../../syntax/lower";
import type { PackageContents } from "./contents";
import type { Entrance, Scene, StageWalk } from "./walk";

const BY_SITE: Entrance = { via: [], isOnFirstImport: false };
/** Where `str.splitlines` ends a line, beside the line ends that an editor shows. */
const HIDDEN_LINE_END = new RegExp(`[${String.fromCharCode(0x0b, 0x0c, 0x1c, 0x1d, 0x1e, 0x85, 0x2028, 0x2029)}]`);

/** Loads them, and gives their paths. That they run at all is an effect, whatever they do. */
export function loadStartup(scene: Scene, contents: PackageContents, walk: StageWalk): string[] {
  const { names, project } = scene.analysis;
  const starts = new Set<string>();
  const note = (path: string, range: Range, call: string, subject: string | null): void => {
    const does = "runs whenever Python starts";
    starts.add(path);
    walk.recorder.add(`${path} ${range.start.line} ${subject}`, {
      path,
      range,
      category: "registration",
      severity: "warning",
      message: `${does}: ${subject ?? call}`,
      does,
      call,
      subject,
      module: names.modules.of(path).name,
      ...BY_SITE,
      chain: [],
    });
  };
  for (const path of contents.pathFiles) {
    try {
      if (project.files.stat(path)!.size > MAX_FILE_BYTES)
        throw new BadInput(`it is larger than ${megabytes(MAX_FILE_BYTES)}`);
      const lines = codeLines(path, new TextDecoder().decode(project.files.read(path)));
      if (lines.length > MAX_PATH_FILE_LINES)
        scene.unread.add({
          kind: "skipped",
          path,
          reason: `only ${MAX_PATH_FILE_LINES} of its lines of code are read`,
        });
      for (const { code, line } of lines.slice(0, MAX_PATH_FILE_LINES)) {
        // Each line is executed by itself.
        const text = "\n".repeat(line) + code;
        const range = { start: { line, character: 0 }, end: { line, character: code.length } };
        note(path, range, "site", shorten(code, 200));
        walk.load(new SourceFile(path, Facts.of(lower(project.parser, text)), () => text), BY_SITE);
      }
    } catch (error) {
      scene.unread.add({ kind: "skipped", path, reason: describeError(error) });
    }
  }
  for (const path of contents.modules) {
    const { name } = names.modules.of(path);
    if (!STARTUP_MODULES.includes(name)) continue;
    note(path, { start: { line: 0, character: 0 }, end: { line: 0, character: 0 } }, name, null);
    walk.loadPath(path, BY_SITE);
  }
  return [...starts];
}

/** `site` executes the lines of a `.pth` file that start with `import`, and calls each `module:name` of a `.start` file. */
function codeLines(path: string, text: string): { code: string; line: number }[] {
  const codeOf = (written: string): string[] => {
    if (path.endsWith(".pth")) return /^import[ \t]/.test(written) ? [written] : [];
    const [, module, name] = /^([\p{ID_Continue}.]+):([\p{ID_Continue}.]+)$/u.exec(written.trim()) ?? [];
    return module ? [`import ${module}; ${module}.${name}()`] : [];
  };
  return text.split(/\r\n?|\n/).flatMap((whole, line) =>
    whole
      .split(HIDDEN_LINE_END)
      .flatMap(codeOf)
      .map((code) => ({ code, line })),
  );
}
