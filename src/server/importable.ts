/** The modules that "Browse Module…" offers. */
import { STANDARD_ALIASES, standardAlias, usualStandardModules } from "../knowledge/standard-modules";
import type { ImportableModule } from "./protocol";
import { INIT, type Session } from "./session";

/** In the order of `sys.path`: the first module of a name hides the others. */
export async function importable({ engine, workspace, uris }: Session, parent: string): Promise<ImportableModule[]> {
  const { listModules } = await import("../host/importable");
  const prefix = parent && `${parent}.`;
  const found = new Map<string, ImportableModule>();
  const add = (module: Omit<ImportableModule, "uri">): void => {
    if (!found.has(module.name))
      found.set(module.name, { ...module, uri: module.source === "none" ? undefined : uris.toUri(module.path) });
  };
  const below = engine.modules().filter(({ name }) => name.startsWith(prefix));
  for (const { name, path } of below) {
    if (!name.includes(".", prefix.length))
      add({ name, path, isPackage: INIT.test(path), source: "source", origin: "workspace" });
  }
  for (const { standardLibrary } of workspace.environments) {
    const folders = standardLibrary ? [standardLibrary, `${standardLibrary}/lib-dynload`] : [];
    for (const module of listModules(workspace.files, folders, parent)) add({ ...module, origin: "standard library" });
    for (const module of standardLibrary ? withoutFiles(standardLibrary, parent) : [])
      add({ ...module, isPackage: false, origin: "standard library" });
  }
  for (const module of listModules(workspace.files, workspace.searchPaths, parent))
    add({ ...module, origin: "installed" });
  // A namespace package has no file, and gives way to any module of its name.
  for (const { name, path } of below) {
    const inner = name.slice(prefix.length).split(".");
    const folder = path
      .split("/")
      .slice(0, 1 - inner.length - Number(INIT.test(path)))
      .join("/");
    if (inner.length > 1)
      add({ name: prefix + inner[0], path: folder, isPackage: true, source: "none", origin: "workspace" });
  }
  const rank = ({ name }: ImportableModule): string => name.slice(prefix.length).replace(/^_/, "~").toLowerCase();
  return [...found.values()].sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}

/** What is compiled into the interpreter, such as `time`, and names such as `os.path`, which stand for another module. */
function withoutFiles(folder: string, parent: string): Pick<ImportableModule, "name" | "path" | "source">[] {
  if (!parent) return usualStandardModules().map((name) => ({ name, path: folder, source: "none" }));
  return STANDARD_ALIASES.filter((name) => name.startsWith(`${parent}.`)).map((name) => ({
    name,
    path: `${folder}/${standardAlias(name, folder)}.py`,
    source: "source",
  }));
}
