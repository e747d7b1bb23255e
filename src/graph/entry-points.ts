import { moduleId, type Sender, type SymbolInfo } from "../base/answers";
import { baseName } from "../base/paths";
import type { Location } from "../base/positions";
import type { Place } from "../index/source-file";
import { declaredScripts } from "./frameworks/scripts";
import type { View } from "./view";

/** The `name = "package.module:function"` lines of the project's files. In `setup.py` the string is a site like any other. */
export function entryPointSenders({ analysis }: View, definition: Place): Sender[] {
  return declaredScripts(analysis)
    .filter(({ target, origin }) => target === definition && !origin.path.endsWith(".py"))
    .map(({ origin }) => ({ ...origin, kind: "handed", tier: "resolved", caller: fileSymbol(origin) }));
}

/** Stands for a file that is not Python, as the caller of what it names. */
export function fileSymbol({ path, range }: Location): SymbolInfo {
  const name = baseName(path);
  return {
    id: moduleId(path),
    name,
    qualifiedName: name,
    kind: "module",
    path,
    range,
    nameRange: range,
    keywordLine: range.start.line,
  };
}
