/** Reads what has changed from a unified diff, or from two versions of a text. */
import { parsePatch, type StructuredPatch, type StructuredPatchHunk, structuredPatch } from "diff";
import type { Change } from "../../base/application";
import { BadInput, describeError } from "../../base/errors";

const NO_FILE = "/dev/null";
/** What GNU diff says of a binary file. The parser knows this line only under a header of git's. */
const BINARY_FILES = /^Binary files .+ and (.+) differ$/gm;

/** `locate` turns a path as the diff spells it into the engine's. */
export function changesInDiff(diff: string, locate: (written: string) => string): Change[] {
  let files: StructuredPatch[];
  try {
    files = parsePatch(diff.replaceAll("\r\n", "\n"));
  } catch (error) {
    throw new BadInput(`it is no unified diff: ${describeError(error)}`);
  }
  const withLines = files.flatMap((file) => {
    const written = nameOf(file);
    return written ? file.hunks.flatMap((hunk) => changesIn(locate(written), hunk)) : [];
  });
  const isGit = files.some((file) => file.isGit);
  const withoutLines = isGit
    ? files.flatMap(changedWithoutLines)
    : [...diff.matchAll(BINARY_FILES)].map((match) => match[1]);
  if (withLines.length + withoutLines.length === 0 && diff.trim() !== "" && !isGit)
    throw new BadInput("it is no unified diff: it names no file");
  return [
    ...withLines,
    ...withoutLines.map((written) => ({ path: locate(written), first: 0, last: Infinity, removed: [] })),
  ];
}

function nameOf({ oldFileName, newFileName }: StructuredPatch): string | undefined {
  return newFileName && newFileName !== NO_FILE ? newFileName : oldFileName;
}

/** git shows no lines for a file that is binary, empty, or only moved. A new mode alone changes nothing that runs. */
function changedWithoutLines(file: StructuredPatch): string[] {
  if (!file.isGit || file.hunks.length > 0) return [];
  if (file.oldMode && file.newMode && !file.isRename && !file.isCopy && !file.isBinary) return [];
  const written = nameOf(file);
  if (!written)
    throw new BadInput("the name of a binary or empty file cannot be read: make the diff without --no-prefix");
  return file.isRename && file.oldFileName ? [file.oldFileName, written] : [written];
}

export function changesBetween(path: string, before: string, after: string): Change[] {
  const [old, now] = [before, after].map((text) => text.replace(/\r\n?/g, "\n"));
  return structuredPatch(path, path, old, now, "", "", { context: 0 }).hunks.flatMap((hunk) => changesIn(path, hunk));
}

/** One for each run of added and removed lines. */
function changesIn(path: string, { newStart, lines }: StructuredPatchHunk): Change[] {
  const changes: { path: string; first: number; last: number; removed: string[] }[] = [];
  let line = newStart - 1;
  let current: (typeof changes)[number] | undefined;
  for (const text of lines) {
    if (text.startsWith("\\")) continue;
    if (!/^[-+]/.test(text)) {
      current = undefined;
      line++;
      continue;
    }
    if (!current) changes.push((current = { path, first: line, last: line - 1, removed: [] }));
    if (text.startsWith("-")) current.removed.push(text.slice(1));
    else current.last = line++;
  }
  return changes;
}
