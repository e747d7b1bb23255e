/** A file that would be imported in place of a module of the standard library. */
import { baseName, parentOf } from "../../base/paths";
import type { SourceFile } from "../../index/source-file";
import { isHideableStandardModule } from "../../knowledge/python";
import type { Names } from "../../names/names";

/** The name that it hides. Inside a package it hides nothing, as imports there are absolute. */
export function hiddenStandardModule({ project }: Names, { path }: SourceFile): string | undefined {
  const own =
    baseName(path) === "__init__.py" ? parentOf(path) : path.endsWith(".py") ? path.slice(0, -".py".length) : "";
  const name = baseName(own);
  if (!isHideableStandardModule(name)) return undefined;
  const siblings = project.entries(parentOf(own));
  const isStandardLibrary = siblings.has("os.py") && siblings.has("site.py");
  return siblings.has("__init__.py") || siblings.has("__init__.pyi") || isStandardLibrary ? undefined : name;
}
