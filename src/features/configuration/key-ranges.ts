/** Where a key, or an item of a list, is written in a TOML file. */
import { type AST, parseTOML, ParseError } from "toml-eslint-parser";
import { LineMap, type Range } from "../../base/positions";

/** Keys, and indexes into lists, from the top of a table. */
export type KeyPath = readonly (string | number)[];

/** Gives the range of a path's last step, or of the nearest step before it that is written. */
export function keyRanges(text: string): (path: KeyPath) => Range {
  const spans = new Map<string, readonly [number, number]>();
  const note = (path: KeyPath, { range }: AST.TOMLNode): void => {
    if (!spans.has(JSON.stringify(path))) spans.set(JSON.stringify(path), range);
  };
  const visit = (path: KeyPath, node: AST.TOMLNode): void => {
    if (node.type === "TOMLTable") {
      node.resolvedKey.forEach((_, step) => note(node.resolvedKey.slice(0, step + 1), node.key));
      for (const pair of node.body) visit(node.resolvedKey, pair);
    } else if (node.type === "TOMLKeyValue") {
      let inner = path;
      for (const key of node.key.keys) note((inner = [...inner, key.type === "TOMLBare" ? key.name : key.value]), key);
      visit(inner, node.value);
    } else if (node.type === "TOMLArray") {
      node.elements.forEach((element, index) => {
        note([...path, index], element);
        visit([...path, index], element);
      });
    } else if ("body" in node) {
      for (const each of node.body) visit(path, each);
    }
  };
  try {
    visit([], parseTOML(text.replace(/\r(?!\n)/g, "\n"), { tomlVersion: "1.1" }));
  } catch (error) {
    // The parser that read the values is the judge of what is valid.
    if (!(error instanceof ParseError)) throw error;
  }
  const lines = LineMap.of(text);
  return (path) => {
    const nearest = path.map((_, step) => spans.get(JSON.stringify(path.slice(0, step + 1)))).findLast(Boolean);
    return lines.range(...(nearest ?? [0, 0]));
  };
}
