/** The source of a name of the standard library. Analysis never reads it; only a jump to a definition does. */
import type { Place } from "../../index/source-file";
import { MODULE_NODE } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { standardAlias } from "../../knowledge/standard-modules";
import type { Names } from "../../names/names";

/** A standard module often takes a name from another, which takes it from a third. */
const MAX_HOPS = 6;

/** `folder` holds `os.py`. Empty for what is written in C. */
export function standardSource(names: Names, folder: string, dotted: string, hops = 0): Place[] {
  const written = dotted.split(".");
  const alias = standardAlias(written.slice(0, 2).join("."), folder);
  const [top, ...rest] = alias ? [alias, ...written.slice(2)] : written;
  const module = hops < MAX_HOPS && isStandardModule(top) ? names.modules.inFolder(folder, top) : undefined;
  return (module ? names.descend(module, rest) : []).flatMap((meaning) => {
    if (meaning.kind === "library") return standardSource(names, folder, meaning.name, hops + 1);
    if (meaning.kind === "binding") return [meaning.file.place(meaning.node)];
    return (meaning.kind === "module" && names.fileOf(meaning.module)?.place(MODULE_NODE)) || [];
  });
}
