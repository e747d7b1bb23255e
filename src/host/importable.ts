/** Lists the modules in folders of libraries, which are not indexed. */
import type { FileSystem } from "../base/files";
import { childOf, compareText } from "../base/paths";

export interface Listed {
  readonly name: string;
  /** Its source or stub; for a compiled module, the binary; for a namespace package, the folder. */
  readonly path: string;
  readonly isPackage: boolean;
  readonly source: "source" | "stub" | "none";
}

const NAME = /^[\p{ID_Start}_]\p{ID_Continue}*/u;

/** What `import PARENT.NAME` could give, with dotted names. */
export function listModules(files: FileSystem, searchPaths: readonly string[], parent: string): Listed[] {
  const parts = parent ? parent.split(".") : [];
  if (parts.some((part) => NAME.exec(part)?.[0] !== part)) return [];
  return searchPaths
    .flatMap((folder) => listPackage(files, parts.reduce(childOf, folder)))
    .filter(({ name }) => name !== "__init__")
    .map((module) => ({ ...module, name: [...parts, module.name].join(".") }));
}

/** Packages first, then modules. */
export function listPackage(files: FileSystem, folder: string): Listed[] {
  if (files.stat(folder)?.kind !== "folder") return [];
  const entries = files.list(folder).toSorted((a, b) => compareText(a.name.toLowerCase(), b.name.toLowerCase()));
  const packages = entries.filter(
    ({ name, kind }) => kind === "folder" && NAME.exec(name)?.[0] === name && name !== "__pycache__",
  );
  const modules = entries.flatMap(({ name, kind }) => {
    const stem = NAME.exec(name)?.[0];
    return kind === "file" && stem && /^\.(pyi?|([\w-]+\.)?(so|pyd))$/.test(name.slice(stem.length))
      ? [[stem, childOf(folder, name)] as const]
      : [];
  });
  return [
    ...packages.map(({ name }) => ({
      name,
      isPackage: true,
      ...sourceOf(files, childOf(folder, `${name}/__init__`), childOf(folder, name)),
    })),
    ...[...new Map(modules)].map(([name, path]) => ({
      name,
      isPackage: false,
      ...sourceOf(files, childOf(folder, name), path),
    })),
  ];
}

function sourceOf(files: FileSystem, stem: string, otherwise: string): Pick<Listed, "path" | "source"> {
  if (files.stat(`${stem}.py`)) return { path: `${stem}.py`, source: "source" };
  return files.stat(`${stem}.pyi`) ? { path: `${stem}.pyi`, source: "stub" } : { path: otherwise, source: "none" };
}
