/** What imports a module from outside the workspace's code, and may then call any of its functions. */
import type { Reason } from "../../base/effects";
import { baseName, childOf, parentOf } from "../../base/paths";
import { LineMap } from "../../base/positions";
import { guardedStatement } from "../../graph/frameworks/scripts";
import type { Project } from "../../index/project";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { DEPLOYMENT_FILES, START_WORKERS } from "../../knowledge/reflection";
import type { Names } from "../../names/names";
import { locate } from "../check/wording";
import type { Dependencies } from "./dependencies";

export function findRunner(names: Names, dependencies: Dependencies): Reason | undefined {
  const { file } = dependencies;
  return server(dependencies) ?? workers(names, file) ?? testRunner(names, file) ?? deployment(names, file);
}

export function isTestFile({ knowledge }: Names, { path }: SourceFile): boolean {
  return knowledge.frameworks.lists("testFiles", baseName(path));
}

function server(dependencies: Dependencies): Reason | undefined {
  const { file } = dependencies;
  const { facts } = file;
  const isServed = (binding: Node): boolean =>
    facts.kind(facts.parent(binding)) === Kind.Assign &&
    facts.kind(facts.lastChild(facts.parent(binding))) === Kind.Call &&
    dependencies.at(binding) !== undefined &&
    dependencies.isServed(binding);
  const served = [...facts.variables(MODULE_NODE).values()].flatMap(({ bindings }) => bindings).find(isServed);
  if (served === undefined) return undefined;
  return {
    text: `a server may import this module to find ${facts.text(served)}`,
    location: locate(file.place(served)),
  };
}

/**
 * Unless it is forked, a worker process imports the main module again, and runs all that is not guarded. A script with
 * no guard yet can only have worked with forks, which inherit what it has set.
 */
function workers(names: Names, file: SourceFile): Reason | undefined {
  if (guardedStatement(file) === undefined) return undefined;
  const { facts } = file;
  const startIn = (source: SourceFile): Node | undefined =>
    [...START_WORKERS].flatMap((each) => source.facts.mentions(each)).find((node) => isCalled(source, node));
  const importsStarter = (alias: Node): boolean =>
    names.alias(file, alias).some((meaning) => {
      const source =
        meaning.kind === "binding"
          ? meaning.file
          : meaning.kind === "module"
            ? names.fileOf(meaning.module)
            : undefined;
      return source !== undefined && names.project.isInWorkspace(source.path) && startIn(source) !== undefined;
    });
  const node = startIn(file) ?? facts.all(Kind.Alias).find(importsStarter);
  if (node === undefined) return undefined;
  return { text: "a worker process may import this module again", location: locate(file.place(node)) };
}

/** `Pool()` and `Process()` are common names, so they count only beside their package. */
function isCalled({ facts, text }: SourceFile, node: Node): boolean {
  const isUsed = facts.isCallee(node) || facts.kind(facts.parent(node)) === Kind.Arguments;
  return isUsed && /\b(?:multiprocessing|concurrent\.futures|concurrent import)\b/.test(text);
}

function testRunner(names: Names, file: SourceFile): Reason | undefined {
  const { facts } = file;
  const isTest = (node: Node): boolean => names.knowledge.frameworks.lists("testFunctions", facts.text(node));
  const hasTests = isTestFile(names, file) && facts.all(Kind.Function).some(isTest);
  return hasTests ? { text: "a test runner imports this module" } : undefined;
}

/** `shop.cli:main` among a project's entry points, or in a command that starts a server. */
function deployment({ project }: Names, file: SourceFile): Reason | undefined {
  const module = file.path.replace(/\.\w+$/, "");
  for (const { path, text } of deploymentFiles(project, file)) {
    if (!text.includes(`${baseName(module)}:`)) continue;
    for (const { 1: dotted, 2: member, index } of text.matchAll(/(?<![\w.])([\w.]+):(\w+)/g)) {
      if (!module.endsWith(`/${dotted.replaceAll(".", "/")}`) || !file.facts.variables(MODULE_NODE).has(member))
        continue;
      const location = { path, range: LineMap.of(text).range(index, index + dotted.length) };
      return { text: `${baseName(path)} has this module imported for ${member}`, location };
    }
  }
  return undefined;
}

/** The files that say how a project is started, in a file's folder and above it up to the root. */
export function* deploymentFiles(project: Project, file: SourceFile): Iterable<{ path: string; text: string }> {
  const root = project.rootOf(file.path) ?? parentOf(file.path);
  for (let folder = parentOf(file.path); ; folder = parentOf(folder)) {
    for (const [name, kind] of project.entries(folder)) {
      if (kind !== "file" || !DEPLOYMENT_FILES.test(name)) continue;
      const path = childOf(folder, name);
      yield { path, text: project.text(path) ?? "" };
    }
    if (folder === root || folder === parentOf(folder)) return;
  }
}
