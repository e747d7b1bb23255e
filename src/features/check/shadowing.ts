/** A file that would be imported in place of a module of the standard library. */
import { baseName, parentOf } from "../../base/paths";
import type { Target } from "../../base/target";
import type { SourceFile } from "../../index/source-file";
import { isHideableStandardModule } from "../../knowledge/python";
import { isRemoved } from "../../knowledge/standard-modules";
import type { Names } from "../../names/names";

/** The name that it hides. Inside a package it hides nothing, as imports there are absolute. */
export function hiddenStandardModule(
  { project, modules }: Names,
  { path }: SourceFile,
  target: Target,
): string | undefined {
  const own =
    baseName(path) === "__init__.py" ? parentOf(path) : path.endsWith(".py") ? path.slice(0, -".py".length) : "";
  const name = baseName(own);
  if (!isHideableStandardModule(name) || isRemoved(name, target)) return undefined;
  const siblings = project.entries(parentOf(own));
  const isStandardLibrary = siblings.has("os.py") && siblings.has("site.py");
  return modules.isInPackage(parentOf(own)) || isStandardLibrary ? undefined : name;
}
