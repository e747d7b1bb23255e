import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { MemoryFiles } from "../../src/base/memory-files";
import { Analysis } from "../../src/flow/analysis";
import { Project } from "../../src/index/project";
import { Knowledge } from "../../src/knowledge/knowledge";
import { PythonParser } from "../../src/syntax/parser";

export const ROOT = "/project";

const locate = createRequire(import.meta.url).resolve;

export const parser = await PythonParser.load({
  runtime: readFileSync(locate("web-tree-sitter/web-tree-sitter.wasm")),
  grammar: readFileSync(locate("tree-sitter-python/tree-sitter-python.wasm")),
});

/** Removes the common indentation and the first line break of a template literal. */
export function dedent(text: string): string {
  const lines = text
    .replace(/^\n/, "")
    .replace(/\n[ ]*$/, "\n")
    .split("\n");
  const indent = Math.min(...lines.filter((line) => line.trim()).map((line) => line.search(/[^ ]/)));
  return lines.map((line) => line.slice(indent)).join("\n");
}

export type Fixture = string | Record<string, string | Uint8Array>;

/** In a string, `# file: name` starts each file; what comes before the first is main.py. */
export function filesOf(fixture: Fixture): Record<string, string | Uint8Array> {
  if (typeof fixture !== "string") return fixture;
  const [main, ...rest] = dedent(fixture).split(/^# file: (.+)\n/m);
  const files: Record<string, string> = main.trim() ? { "main.py": main } : {};
  for (let index = 0; index < rest.length; index += 2) files[rest[index]] = rest[index + 1];
  return files;
}

export function memoryFiles(fixture: Fixture): MemoryFiles {
  const files = new MemoryFiles();
  for (const [name, content] of Object.entries(filesOf(fixture)))
    files.write(name.startsWith("/") ? name : `${ROOT}/${name}`, content);
  return files;
}

/** A fully indexed project under `ROOT`, without an engine. */
export function analyse(fixture: Fixture, searchPaths: string[] = []): Analysis {
  const project = new Project(memoryFiles(fixture), parser);
  project.configure({ roots: [ROOT], searchPaths });
  for (const path of project.paths) project.file(path);
  return new Analysis(project, Knowledge.standard());
}
