/** What a module-level name holds once the import is over. */
import type { ValueAnswer } from "../../base/extracts";
import { MAX_EAGER_IMPORTS } from "../../base/limits";
import { parentOf } from "../../base/paths";
import type { SourceFile } from "../../index/source-file";
import { CHANGING_METHODS } from "../../interpret/containers";
import { describeFailure, Evaluator } from "../../interpret/evaluator";
import { repr, toJson } from "../../interpret/formatting";
import { ProjectFiles } from "../../interpret/project-files";
import { is, typeName, unsure, type ModuleValue, type Value } from "../../interpret/values";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isModuleOf, type Names } from "../../names/names";

type Reader = (name: string) => ValueAnswer;

/**
 * Gives a function that reads a module's names. An import runs the packages above the module too, and with them often
 * much of the project, so those are evaluated only for a name that is changed somewhere outside the module's top level.
 */
export function moduleValues(names: Names, file: SourceFile): Reader {
  const module = names.modules.of(file.path);
  const hasBusyParent = names.modules
    .packagesAbove(module)
    .some((parent) => names.fileOf(parent)?.facts.all(Kind.Alias).length);
  let alone: Reader | undefined;
  let withParents: Reader | undefined;
  return (name) => {
    const answer = (alone ??= evaluated(names, file, (evaluator) => {
      const made = evaluator.importer.create(file, module.name);
      evaluator.runModule(made.scope);
      return made;
    }))(name);
    if (!answer.known || !hasBusyParent || !isChangedElsewhere(names, file, name)) return answer;
    return (withParents ??= evaluated(names, file, ({ importer }) => importer.load(module.name, file)))(name);
  };
}

function evaluated(names: Names, file: SourceFile, load: (evaluator: Evaluator) => Value): Reader {
  const { project } = names;
  const files = new ProjectFiles(project.files, project.rootOf(file.path) ?? parentOf(file.path), undefined);
  const evaluator = new Evaluator(names, { files, eagerImports: MAX_EAGER_IMPORTS });
  let module: ModuleValue;
  try {
    const loaded = Evaluator.limited(() => load(evaluator));
    module = is(loaded, "module") && loaded.scope.file === file ? loaded : unsure("its package cannot be followed");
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

/** By one of the module's functions, or by another file's top level. */
function isChangedElsewhere(names: Names, file: SourceFile, name: string): boolean {
  const isChanged = ({ facts }: SourceFile, use: Node): boolean => {
    const parent = facts.parent(use);
    const isWritten = (node: Node): boolean =>
      [Kind.Name, Kind.Attribute, Kind.Subscript].includes(facts.kind(node)) &&
      facts.has(node, Flag.Store | Flag.Delete);
    return (
      isWritten(use) ||
      (use === facts.object(parent) &&
        (isWritten(parent) || (facts.kind(parent) === Kind.Attribute && CHANGING_METHODS.has(facts.text(parent)))))
    );
  };
  const isOurs = (other: SourceFile, use: Node): boolean =>
    other.facts.kind(use) === Kind.Attribute
      ? names.resolve(other, facts.object(use)).some((each) => isModuleOf(each, file))
      : other.facts.kind(use) === Kind.Name &&
        names.meanings(other, use).some((each) => each.kind === "binding" && each.file === file);
  const { facts } = file;
  const isOwn = (use: Node): boolean =>
    facts.kind(use) === Kind.Name && facts.scopeOf(use) === MODULE_NODE && facts.frame(use) !== MODULE_NODE;
  return (
    facts.mentions(name).some((use) => isOwn(use) && isChanged(file, use)) ||
    names.project
      .mentioning(name)
      .some(
        (other) =>
          other !== file &&
          other.facts
            .mentions(name)
            .some((use) => other.facts.frame(use) === MODULE_NODE && isChanged(other, use) && isOurs(other, use)),
      )
  );
}
