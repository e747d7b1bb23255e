/** Parts of a large workspace with no import between them. Values are followed in one part at a time, which bounds the memory. */
import { append, memoized } from "../base/collections";
import { MAX_REGION_NODES } from "../base/limits";
import { compareText, parentOf } from "../base/paths";
import type { Work } from "../base/work";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";

/** Sorted by path. */
export type Region = readonly SourceFile[];

const importedNames = memoized((facts: Facts) => [...facts.all(Kind.Alias), ...facts.all(Kind.StarImport)]);

export function* regionsOf(names: Names, files: readonly SourceFile[]): Work<Region[]> {
  if (sizeOf(files) <= MAX_REGION_NODES) return [files];
  const regions: SourceFile[][] = [];
  let room = 0;
  for (const linked of yield* linkedFiles(names, files)) {
    const size = sizeOf(linked);
    if (size > room) {
      regions.push([]);
      room = MAX_REGION_NODES;
    }
    for (const file of linked) regions[regions.length - 1].push(file);
    room -= size;
  }
  return regions.map((region) => region.sort((left, right) => compareText(left.path, right.path)));
}

export function sizeOf(files: readonly SourceFile[]): number {
  return files.reduce((sum, { facts }) => sum + facts.size, 0);
}

/** A folder or a package stays whole, as its modules may name each other in strings. */
function* linkedFiles(names: Names, files: readonly SourceFile[]): Work<SourceFile[][]> {
  const leaders = new Map<string, string>();
  const leaderOf = (folder: string): string => {
    let leader = folder;
    for (let next = leaders.get(leader); next !== undefined; next = leaders.get(leader)) leader = next;
    if (leader !== folder) leaders.set(folder, leader);
    return leader;
  };
  for (const file of files) {
    for (const { path } of modulesLinkedTo(names, file)) {
      if (path === undefined || !names.project.isInWorkspace(path)) continue;
      const [mine, theirs] = [leaderOf(parentOf(file.path)), leaderOf(parentOf(path))];
      if (mine !== theirs) leaders.set(mine, theirs);
    }
    yield;
  }
  const byLeader = new Map<string, SourceFile[]>();
  for (const file of files) append(byLeader, leaderOf(parentOf(file.path)), file);
  return [...byLeader.values()];
}

function* modulesLinkedTo(names: Names, file: SourceFile): Iterable<Module> {
  const { facts } = file;
  yield* names.modules.packagesAbove(names.modules.of(file.path));
  for (const node of importedNames(facts)) {
    const statement = facts.parent(node);
    const source = names.imported(file, facts.text(facts.kind(statement) === Kind.Import ? node : statement));
    if (source.kind !== "module") continue;
    yield source.module;
    const submodule =
      facts.kind(statement) === Kind.ImportFrom ? names.modules.submodule(source.module, facts.text(node)) : undefined;
    if (submodule) yield submodule;
  }
}
