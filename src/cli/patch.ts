/** Unified diffs that `git apply` and `patch -p1` take. */
import { structuredPatch } from "diff";

/** Finding the smallest diff takes time by the square of the lines that differ. */
const MOST_LINES_DIFFED = 2000;
const NO_LINE_END = "\\ No newline at end of file";

/** Both tools compare bytes, so the diff is in the file's own encoding. */
export function diffOfBytes(name: string, before: Uint8Array, after: Uint8Array): Buffer {
  const [old, fresh] = [before, after].map((bytes) => Buffer.from(bytes).toString("latin1"));
  return Buffer.concat([Buffer.from(header(name)), Buffer.from(hunks(old, fresh), "latin1")]);
}

export function diffOfText(name: string, before: string, after: string): string {
  return header(name) + hunks(before, after);
}

function header(name: string): string {
  return `--- ${spell(`a/${name}`)}\n+++ ${spell(`b/${name}`)}\n`;
}

/** As git does: a tab ends a name that has a space, and an odder name is quoted as in C. */
function spell(name: string): string {
  if (!/[\p{C}"\\]| $/u.test(name)) return name.includes(" ") ? `${name}\t` : name;
  const octal = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `"${name.replace(/["\\]/g, "\\$&").replace(/\p{C}/gu, octal)}"`;
}

function hunks(before: string, after: string): string {
  const smallest = structuredPatch("", "", before, after, "", "", { maxEditLength: MOST_LINES_DIFFED });
  const [removed, added] = [before, after].map((text) => text.split(/(?<=\n)/));
  const marked = (sign: string, lines: readonly string[]): string[] =>
    lines.flatMap((line) => (line.endsWith("\n") ? sign + line.slice(0, -1) : [sign + line, NO_LINE_END]));
  const all = smallest?.hunks ?? [
    {
      oldStart: 1,
      oldLines: removed.length,
      newStart: 1,
      newLines: added.length,
      lines: [...marked("-", removed), ...marked("+", added)],
    },
  ];
  return all
    .map(
      (each) =>
        `@@ -${each.oldStart},${each.oldLines} +${each.newStart},${each.newLines} @@\n${each.lines.join("\n")}\n`,
    )
    .join("");
}
