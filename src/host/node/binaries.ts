import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PythonParser } from "../../syntax/parser";

/** Loads the two wasm files that the build puts beside the bundles. */
export function loadParser(folder: string): Promise<PythonParser> {
  return PythonParser.load({
    runtime: readFileSync(join(folder, "web-tree-sitter.wasm")),
    grammar: readFileSync(join(folder, "tree-sitter-python.wasm")),
  });
}
