import { expect } from "vitest";
import type { WorkspaceOptions } from "../../src/engine/api";
import { Engine } from "../../src/engine/engine";
import type { Host } from "../../src/engine/host";
import { filesOf, type Fixture, memoryFiles, parser, ROOT } from "./workspace";

export const COMPLETE = { complete: true };

export function open(fixture: Fixture, options: Partial<WorkspaceOptions> = {}, host: Partial<Host> = {}) {
  const files = memoryFiles(fixture);
  const engine = new Engine({ files, parser, defer: (task) => void setImmediate(task), ...host });
  engine.configure({ roots: [ROOT], ...options });
  return { engine, files };
}

export async function idOf(engine: Engine, name: string): Promise<string> {
  const { value } = await engine.find(name, COMPLETE);
  expect(
    value.map((each) => each.qualifiedName),
    `definitions of ${name}`,
  ).toHaveLength(1);
  return value[0].id;
}

export function positionOf(engine: Engine, file: string, needle: string) {
  const before = engine.text(`${ROOT}/${file}`)!.split(needle.replace("|", ""))[0] + needle.split("|")[0];
  const lines = before.split("\n");
  return { line: lines.length - 1, character: lines.at(-1)!.length };
}

export function shortPlace({ path, range }: { path: string; range: { start: { line: number } } }): string {
  return `${path.replace(`${ROOT}/`, "")}:${range.start.line + 1}`;
}

/**
 * A line that calls something with source ends in `# calls a.resolved ?a.possible`, with `open` if a call there has
 * such a target and may have more. The marks are exhaustive: any other target fails.
 */
export async function checkCalls(fixture: string, options: Partial<WorkspaceOptions> = {}): Promise<void> {
  const { engine } = open(fixture, options);
  const [expected, actual]: Record<string, string>[] = [{}, {}];
  for (const [name, text] of Object.entries(filesOf(fixture)).filter(([each]) => !each.startsWith("/"))) {
    String(text)
      .split("\n")
      .forEach((line, index) => {
        const marks = /# calls (.*)/.exec(line)?.[1].split(" ");
        if (marks) expected[`${name}:${index + 1}`] = marks.sort().join(" ");
      });
    for (const site of (await engine.calls(`${ROOT}/${name}`, COMPLETE)).value) {
      const marks = site.targets
        .filter((each) => each.symbol)
        .map((each) => (each.tier === "resolved" ? "" : "?") + each.qualifiedName);
      if (marks.length === 0) continue;
      const all = [...(actual[shortPlace(site)]?.split(" ") ?? []), ...marks, ...(site.open ? ["open"] : [])];
      actual[shortPlace(site)] = [...new Set(all)].sort().join(" ");
    }
  }
  expect(actual).toEqual(expected);
}
