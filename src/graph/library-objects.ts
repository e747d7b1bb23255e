/**
 * Tells a library's module or class from an object that it hands out. Without source, both are dotted names:
 *
 *     numpy.linalg.norm(x)     # a function of the library
 *     flask.g.user.greet()     # whatever the program has put there
 */
import type { Analysis } from "../flow/analysis";
import { isStandardModule } from "../knowledge/python";

/** By convention only classes are spelled so. */
const CLASS_NAME = /^_*[A-Z].*[a-z]/;

/** Whether a dotted name may be a member of an object, and so one of the program's own definitions. */
export function mayBeOnObject({ knowledge, names }: Analysis, dotted: string): boolean {
  const parts = dotted.split(".");
  if (parts.length < 3 || isStandardModule(parts[0]) || parts.slice(-2).some((part) => CLASS_NAME.test(part)))
    return false;
  const owner = parts.slice(0, -1).join(".");
  if (knowledge.describes(dotted) || knowledge.describes(`${owner}.*`) || knowledge.isClass(owner)) return false;
  return !names.librarySource(owner).some(({ kind }) => kind === "module");
}
