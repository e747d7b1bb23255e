import type { Sender } from "../base/answers";
import { unique } from "../base/collections";
import { baseName, childOf, isInside, parentOf } from "../base/paths";
import { LineMap } from "../base/positions";
import type { Place } from "../index/source-file";
import { Denotations } from "./denotations";
import { tierIn } from "./resolution";
import type { View } from "./view";
import { nameOf } from "./symbols";

const PROJECT_FILES = ["pyproject.toml", "setup.cfg"];
const ENTRY_POINT = /^[^#\r\n=]*=[ \t]*["']?([\w.]+:[\w.]+)/gm;

/** The `name = "package.module:function"` lines of the project files above a definition. */
export function entryPointSenders({ analysis }: View, definition: Place): Sender[] {
  const { project, names } = analysis;
  const name = nameOf(definition);
  const root = project.rootOf(definition.file.path);
  const folders: string[] = [];
  for (
    let each = parentOf(definition.file.path);
    root !== undefined && isInside(each, root) && !folders.includes(each);
    each = parentOf(each)
  )
    folders.push(each);
  const paths = unique(folders).flatMap((folder) =>
    PROJECT_FILES.filter((each) => project.entries(folder).get(each) === "file").map((each) => childOf(folder, each)),
  );
  return paths.flatMap((path) => {
    const text = project.text(path) ?? "";
    return [...(text.includes(name) ? text.matchAll(ENTRY_POINT) : [])].flatMap((match): Sender[] => {
      const tier = tierIn(
        analysis.part(Denotations).ofMeanings(names.resolveDotted(definition.file, match[1])),
        definition,
      );
      if (!tier) return [];
      const end = match.index + match[0].length;
      const range = LineMap.of(text).range(end - name.length, end);
      const caller = {
        id: `${path}#`,
        name: baseName(path),
        qualifiedName: baseName(path),
        kind: "module",
        path,
        range,
        nameRange: range,
        keywordLine: range.start.line,
      } as const;
      return [{ path, range, kind: "handed", tier, caller }];
    });
  });
}
