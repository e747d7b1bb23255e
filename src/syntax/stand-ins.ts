/**
 * Gives the parser a text that it handles well in place of the file's. Names and strings are read from the file,
 * so only the shape of the stand-in matters.
 */
import type { LogicalLine, Scan } from "./scanner";

/** `text` replaces as many characters at `at`; `added` is then put in after them. */
export interface Patch {
  readonly at: number;
  readonly text: string;
  readonly added?: string;
}

/** With `keepsText`, only the additions are made. */
export function applyPatches(text: string, patches: readonly Patch[], keepsText = false): string {
  const parts: string[] = [];
  let done = 0;
  for (const patch of patches) {
    const end = patch.at + patch.text.length;
    if (patch.at < done) continue;
    parts.push(keepsText ? text.slice(done, end) : text.slice(done, patch.at) + patch.text, patch.added ?? "");
    done = end;
  }
  parts.push(text.slice(done));
  return parts.join("");
}

/** Takes an offset in the patched text back to the file's. */
export function offsetBeforePatches(patches: readonly Patch[], patched: number): number {
  let added = 0;
  for (const patch of patches) {
    const end = patch.at + patch.text.length;
    if (patched - added <= end) break;
    added += Math.min(patch.added?.length ?? 0, patched - added - end);
  }
  return patched - added;
}

/** What every file needs: the grammar is quadratic on comments, and misreads `type(x).a = b` and `f"{x:=9}"`. */
export function usualStandIn(text: string, { comments, paddedFormats }: Scan): string {
  const patches: Patch[] = paddedFormats.map((at) => ({ at, text: ">" }));
  for (let index = 0; index < comments.length; index += 2) {
    patches.push({ at: comments[index], text: " ".repeat(comments[index + 1] - comments[index]) });
  }
  if (paddedFormats.length) patches.sort((left, right) => left.at - right.at);
  return applyPatches(text, patches)
    .replace(/\btype(?=[ \t]*[([])/g, "typ_")
    .replace(/\r(?!\n)/g, "\n");
}

const STRING = /("""|'''|"|')(?:\\[^]|(?!\1)[^\\])*\1/g;

/** Respells valid Python that the grammar rejects. The length stays. */
export function respell(line: string): string {
  return line
    .replace(STRING, (string, quote: string, at: number) => {
      const isFormatted = /[ft]r?$/i.test(line.slice(Math.max(0, at - 2), at));
      return isFormatted ? string : quote + "x".repeat(string.length - 2 * quote.length) + quote;
    })
    .replace(/\\?\r?\n/g, blank)
    .replace(/(?<=^|[:;]\s{0,9})lazy\s+(import|from)\b/g, (all, word: string) => word.padEnd(all.length))
    .replace(/(?<=\{\s{0,99})\*\*/g, (stars, at: number, text: string) => (isComprehended(text, at) ? "_:" : stars))
    .replace(/\basync\b(?!\s+(?:def|for|with)\b)/g, "asyn_")
    .replace(/\bawait\b(?=\s*(?:[=.,):]|$))/g, "awai_")
    .replace(
      /(?<=(?:\.|\bdef|\bclass|\bimport)\s{0,9})(?:True|False|None)\b|\b(?:True|False)(?=(?:, ?\w+)?\s{0,9}=(?!=))/g,
      (word) => "_".repeat(word.length),
    )
    .replace(/\bnonlocal\b(?!\s+\w)/g, "nonloca_")
    .replace(/(^|[:;]\s*)exec(?=\s+[^\s=(.,[]|["'])/, "$1del ")
    .replace(
      /^((?:async\s+)?(?:def|class|type)\s+\w+\s*\[)(.*)/,
      (_, head: string, rest: string) => head + withoutDefaults(rest),
    )
    .replace(/^(except\s*\*?)(.*)(?=\bas\b)/, (_, head: string, types: string) => head + types.replaceAll(",", "|"));
}

/** Whether the item that starts at `start`, inside brackets, is followed by a `for` clause. */
function isComprehended(line: string, start: number): boolean {
  let depth = 0;
  for (const [token] of line.slice(start).matchAll(/[[\](){},]|\bfor\b/g)) {
    if (depth === 0 && !"[({".includes(token)) return token === "for";
    if ("[({".includes(token)) depth++;
    else if ("])}".includes(token)) depth--;
  }
  return false;
}

/** `T = int, *Ts = *tuple[int]]...` with each default as a further parameter. */
function withoutDefaults(rest: string): string {
  let depth = 0;
  return rest.replace(/[[\](){}]|=\s*\*?/g, (sign) => {
    if (depth < 0) return sign;
    if (sign.startsWith("=")) return depth === 0 ? ",".padEnd(sign.length) : sign;
    depth += "[({".includes(sign) ? 1 : -1;
    return sign;
  });
}

const HEADER = /^(?:async\s+)?(def|class|if|elif|else|for|while|with|try|except|finally)\b/;

/** Texts that may stand for a broken line, those that keep most first. The last one always parses. */
export function mendings(line: string, { unclosed }: LogicalLine, opensBlock: boolean): Patch[] {
  const keyword = HEADER.exec(line)?.[1];
  const colon = keyword ? ":" : "";
  const keep = (length: number, added: string): Patch => ({
    at: 0,
    text: line.slice(0, length).padEnd(line.length),
    added,
  });
  const trimmed = /^["']/.test(unclosed)
    ? line
    : line.replace(/(?:[\s.:=+\-*/%&|^<>@~]|\b(?:and|or|not|in|is|if|as)\b){1,40}$/, "");
  const attempts = [keep(trimmed.length, unclosed + colon), keep(line.length, ` _${unclosed}${colon}`)];
  const named = /^(?:async\s+)?(?:def|class)\s+[\p{XID_Continue}]+/u.exec(line);
  if (named) return [...attempts, keep(named[0].length, "():")];
  if (keyword === "else" || keyword === "try" || keyword === "except" || keyword === "finally") {
    return [...attempts, keep(keyword.length, ":")];
  }
  if (keyword === "elif") return [...attempts, keep(keyword.length, " _:")];
  const target = /^[\p{XID_Start}_][\p{XID_Continue}.]*\s*=(?!=)/u.exec(line);
  if (target && !opensBlock) attempts.push(keep(target[0].length, " _"));
  return [...attempts, filler(line, keyword !== undefined || opensBlock)];
}

/** Keeps nothing of a line but its indentation. */
export function filler({ length }: string, opensBlock: boolean): Patch {
  const text = opensBlock ? "if _:" : "_";
  return { at: 0, text: text.slice(0, length).padEnd(length), added: text.slice(length) };
}

/** A clause that continues no statement, or a decorator of nothing. */
export function isOutOfPlace(text: string, lines: readonly LogicalLine[], index: number): boolean {
  const { indent } = lines[index];
  const begins = (line: LogicalLine | undefined, pattern: RegExp): boolean =>
    line?.indent === indent && pattern.test(text.slice(line.start, line.start + 12));
  if (begins(lines[index], /^@/)) return !begins(lines[index + 1], /^(?:@|(?:def|class|async)\b)/);
  if (!begins(lines[index], /^(?:else|elif|except|finally)\b/)) return false;
  let before = index - 1;
  while (before >= 0 && lines[before].indent > indent) before--;
  return !begins(lines[before], /^(?:if|elif|else|for|async|while|try|except)\b/);
}

/** A program in which `line` is valid if it is valid anywhere. */
export function asProgram(line: string): string {
  const code = line.trimEnd();
  const body = code.endsWith(":") ? `${code} pass\n` : `${code}\n`;
  if (/^(?:elif|else)\b/.test(code)) return `if _: pass\n${body}`;
  if (/^(?:except|finally)\b/.test(code)) return `try: pass\n${body}`;
  if (code.startsWith("@")) return `${body}def _(): pass\n`;
  if (/^case\b.*:/s.test(code)) return `match _:\n ${body}`;
  return /^match\b.*:$/s.test(code) ? `${code}\n case _: pass\n` : body;
}

function blank(text: string): string {
  return " ".repeat(text.length);
}
