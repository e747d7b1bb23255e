import type { Analysis } from "../../flow/analysis";
import { symbolTable } from "../../graph/symbols";
import type { Place } from "../../index/source-file";

/** The same definition in the `.pyi` file beside a module, or in the module beside a `.pyi` file. */
export function stubTwins({ project }: Analysis, { file, node }: Place): Place[] {
  const path = file.path.endsWith(".pyi") ? file.path.slice(0, -1) : `${file.path}i`;
  const twin = project.isInWorkspace(path) ? project.file(path) : undefined;
  const entry = twin && symbolTable(file).byNode.get(node);
  if (!twin || !entry) return [];
  return [...symbolTable(twin).byNode.values()]
    .filter(({ localName }) => localName === entry.localName)
    .map((each) => twin.place(each.node));
}
