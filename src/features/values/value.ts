/** What a module-level name holds once the import is over. */
import type { ValueAnswer } from "../../base/extracts";
import { MAX_EAGER_IMPORTS } from "../../base/limits";
import { parentOf } from "../../base/paths";
import type { SourceFile } from "../../index/source-file";
import { describeFailure, Evaluator } from "../../interpret/evaluator";
import { repr, toJson } from "../../interpret/formatting";
import { ProjectFiles } from "../../interpret/project-files";
import { typeName, unsure, type ModuleValue } from "../../interpret/values";
import type { Names } from "../../names/names";

/** Evaluates the module once, and gives a function that reads its names. */
export function moduleValues(names: Names, file: SourceFile): (name: string) => ValueAnswer {
  const { project } = names;
  const files = new ProjectFiles(project.files, project.rootOf(file.path) ?? parentOf(file.path), undefined);
  const evaluator = new Evaluator(names, { files, eagerImports: MAX_EAGER_IMPORTS });
  const module: ModuleValue = evaluator.importer.create(file, names.modules.of(file.path).name);
  try {
    Evaluator.limited(() => evaluator.runModule(module.scope));
  } catch (error) {
    const reason = `the import does not finish: ${describeFailure(error)}`;
    return () => ({ known: false, reason });
  }
  return (name) => {
    try {
      return Evaluator.limited(() => {
        const value = evaluator.member(module.scope, name);
        if (value === undefined) return unsure(`${module.name} does not define ${name}`);
        return { known: true, repr: repr(value, true), value: toJson(value), type: typeName(value) };
      });
    } catch (error) {
      return { known: false, reason: describeFailure(error) };
    }
  };
}
