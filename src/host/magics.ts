/** Turns a cell as IPython takes it into Python, with every line and column where it was. */

/** The magics that run the statement after their options, each with the letters of the options that take a value. */
const RUNNING_MAGICS = new Map([
  ["time", ""],
  ["timeit", "nrpv"],
  ["prun", "DlsT"],
  ["debug", "b"],
  ["memit", "rti"],
  ["lprun", "fmDTu"],
  ["mprun", "fT"],
]);
const ASSIGNMENT = /^[\w\P{ASCII}.,*()[\]'" ]+=\s*(?=[%!])/u;
const MAGIC = /^(?:[%!?]|[\w.*]+\?{1,2}\s*$|(?:pip|conda|cd|ls)\s+(?!(?:if|in|is|and|or|not)\b)[\w./~-])/;
const COMPOUND = /^(?:for|while|if|with|try|def|class|async)\b/;
const PROMPT = /^(?:>>>|\.\.\.)(?: |$)/;
const STRING_OR_BRACKET = /\\.|#.*|"""|'''|["'()[\]{}]/g;

/** Takes up columns without indenting: Python counts a line's indentation from its last form feed. */
const padding = (width: number): string => (width ? "\f".padStart(width) : "");

export function withoutMagics(lines: readonly string[]): string[] {
  const first = lines.find((line) => line.trim()) ?? "";
  const cellMagic = /^\s*%%(\w*)/.exec(first)?.[1];
  if (cellMagic !== undefined && cellMagic !== "capture" && !RUNNING_MAGICS.has(cellMagic)) return lines.map(() => "#");
  // IPython removes the indentation of the first line from all, and the prompts of a pasted session.
  const margin = /^[ \t]*/.exec(first)![0];
  const hasPrompts = first.startsWith(">>>", margin.length);
  const open = { brackets: 0, quote: "", backslash: false };
  let magicGoesOn = false;
  return lines.map((line) => {
    const indented = line.startsWith(margin) ? margin.length : 0;
    const removed = indented + ((hasPrompts && PROMPT.exec(line.slice(indented))?.[0].length) || 0);
    const rest = line.slice(removed);
    const startsStatement = open.brackets === 0 && !open.quote && !open.backslash;
    const python = magicGoesOn
      ? ""
      : startsStatement
        ? statement(rest, removed)
        : hasPrompts
          ? " ".repeat(removed) + rest
          : line;
    magicGoesOn = line.endsWith("\\") && !python.endsWith("\\");
    follow(open, python);
    return python;
  });
}

/** `0` stands in for a magic: it is a statement, so a block that holds nothing else stays whole. `_` is its value. */
function statement(line: string, removed: number): string {
  const code = line.trimStart();
  const indent = line.slice(0, line.length - code.length);
  const start = padding(removed) + indent;
  const target = ASSIGNMENT.exec(code)?.[0] ?? "";
  if (!target && !MAGIC.test(code)) return start + code;
  const magic = code.slice(target.length);
  const run = statementRunBy(magic);
  if (!run) return start + (target ? `${target}_` : "0");
  if (!target || COMPOUND.test(run)) return padding(removed + code.length - run.length) + indent + run;
  // Only `%time` gives the value of what it runs.
  return start + target + (/^%time\s/.test(magic) ? "" : "_;").padEnd(magic.length - run.length) + run;
}

/** The end of the line that a magic runs as Python, or nothing. */
function statementRunBy(line: string): string {
  let rest = line;
  while (MAGIC.test(rest)) {
    const [magic, name] = /^%%?(\w+)\s+/.exec(rest) ?? [];
    const valued = RUNNING_MAGICS.get(name ?? "");
    if (magic === undefined || valued === undefined) return "";
    const option = `--[\\w-]*|-[a-zA-Z]*?[${valued}]\\s*(?:"[^"]*"|'[^']*'|\\S+)|-[a-zA-Z]+`;
    rest = rest.slice(magic.length).replace(new RegExp(`^(?:(?:${option})(?:\\s+|$))*`), "");
  }
  return /^[#\\]/.test(rest) ? "" : rest;
}

/** Notes what a line leaves open: only at the start of a statement is `%` a magic. */
function follow(open: { brackets: number; quote: string; backslash: boolean }, line: string): void {
  const tokens = new RegExp(STRING_OR_BRACKET);
  for (let match; (match = tokens.exec(line));) {
    const [token] = match;
    if (open.quote) {
      if (token.startsWith(open.quote)) [tokens.lastIndex, open.quote] = [match.index + open.quote.length, ""];
      else if (token.startsWith("#")) tokens.lastIndex = match.index + 1;
    } else if (/^["']/.test(token)) open.quote = token;
    else if ("([{".includes(token)) open.brackets++;
    else if (")]}".includes(token)) open.brackets = Math.max(0, open.brackets - 1);
  }
  open.backslash = line.endsWith("\\");
  if (open.quote.length === 1 && !open.backslash) open.quote = "";
}
