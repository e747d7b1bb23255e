/** Reads what has changed from a unified diff, or from two versions of a text. */
import { parsePatch, type StructuredPatchHunk, structuredPatch } from "diff";
import type { Change } from "../../base/application";
import { BadInput, describeError } from "../../base/errors";

const NO_FILE = "/dev/null";
/** What git says of a file that has no lines to show: a binary one, an empty one, one that only moved. */
const WITHOUT_LINES =
  /^(?:rename (?:from|to) (.+)|Binary files .+ and (?:b\/)?(.+) differ|diff --git \S+ b\/(\S+)\r?\n(?:new|deleted) file mode.*\r?\nindex .*(?=\r?\n(?:diff |$)))/gm;

/** `locate` turns a path as the diff spells it into the engine's. */
export function changesInDiff(diff: string, locate: (written: string) => string): Change[] {
  let files: ReturnType<typeof parsePatch>;
  try {
    files = parsePatch(diff);
  } catch (error) {
    throw new BadInput(`it is no unified diff: ${describeError(error)}`);
  }
  const withLines = files.flatMap(({ oldFileName, newFileName, hunks }) => {
    const written = newFileName && newFileName !== NO_FILE ? newFileName : oldFileName;
    return written && hunks.length > 0 ? hunks.flatMap((hunk) => changesIn(locate(written), hunk)) : [];
  });
  const others = [...diff.matchAll(WITHOUT_LINES)]
    .map((match) => (match[1] ?? match[2] ?? match[3]).trimEnd())
    .filter((written) => written !== NO_FILE)
    .map((written) => ({ path: locate(written), first: 0, last: Infinity, removed: [] }));
  if (withLines.length + others.length === 0 && diff.trim() !== "" && !/^diff --git /m.test(diff))
    throw new BadInput("it is no unified diff: it names no file");
  return [...withLines, ...others];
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
