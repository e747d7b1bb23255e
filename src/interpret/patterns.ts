/** The `re` module. RE2 matches in linear time, so a hostile pattern cannot stall us; what it lacks is unknown. */
import { RE2JS, type Matcher } from "re2js";
import type { Model } from "./builtins";
import { spend } from "./fuel";
import {
  asInteger,
  asString,
  dict,
  is,
  known,
  lazySequence,
  list,
  lookUp,
  sized,
  take,
  tuple,
  unsure,
  type Args,
  type Native,
  type Value,
} from "./values";

const FLAGS = {
  I: 2n,
  IGNORECASE: 2n,
  M: 8n,
  MULTILINE: 8n,
  S: 16n,
  DOTALL: 16n,
  U: 32n,
  UNICODE: 32n,
  X: 64n,
  VERBOSE: 64n,
};
const CLASSES: Readonly<Record<string, string>> = { w: "\\pL\\pN_", d: "\\p{Nd}", s: "\\s\\x0b\\x1c-\\x1f\\x85\\pZ" };
const LONGEST_PATTERN = 2000;

export const PATTERN_CONSTANTS = Object.fromEntries(
  Object.entries(FLAGS).map(([name, value]) => [`re.${name}`, value]),
);

type Groups = readonly (string | null)[];
type Anchor = "search" | "match" | "fullmatch";

interface PatternMatch {
  readonly groups: Groups;
  readonly start: number;
  readonly end: number;
}

class Pattern {
  private readonly compiled: RE2JS;
  private usesAsciiRules = false;
  private hasLooseEnd = false;

  constructor(
    private readonly source: string,
    private readonly flags: bigint,
  ) {
    if (source.length > LONGEST_PATTERN || flags & ~122n) unsure("this pattern is not modelled");
    // Python lets a repeated group match the empty string once more at the end, and RE2 does not.
    if (/\((?!\?:)(?:[^()]*\|)?(?:(?:\\.|\[[^\]]*\]|[^()[\\*?])[*?]+)*(?:\|[^()]*)?\)[*+{]/.test(source))
      unsure("a repeated group that can be empty is not modelled");
    const options = [
      [FLAGS.I, RE2JS.CASE_INSENSITIVE],
      [FLAGS.M, RE2JS.MULTILINE],
      [FLAGS.S, RE2JS.DOTALL],
    ] as const;
    try {
      this.compiled = RE2JS.compile(
        this.translate(),
        options.reduce((all, [ours, theirs]) => (flags & ours ? all | theirs : all), 0),
      );
    } catch {
      unsure("a pattern uses look-around, a back-reference or another feature that is not modelled");
    }
  }

  private translate(): string {
    let inClass = false;
    const tokens = this.source.match(/\\.|\[\^?\]?|\{,|./gs) ?? [];
    let inComment = false;
    return tokens
      .map((token) => {
        if (inComment || (!inClass && this.flags & FLAGS.X && /^[\s#]$/.test(token))) {
          inComment = inComment ? !token.endsWith("\n") : token === "#";
          return "";
        }
        if (token.startsWith("["))
          return inClass ? ((inClass = !token.endsWith("]")), `\\${token}`) : ((inClass = true), token);
        if (token === "]") inClass = false;
        if (token === "$" && !inClass && !(this.flags & FLAGS.M) && !/^\(\?[is]*m/.test(this.source))
          this.hasLooseEnd = true;
        if (token === "{," && !inClass) return "{0,";
        if (!token.startsWith("\\")) return token;
        const members = lookUp(CLASSES, token[1].toLowerCase());
        const isNegated = token[1] !== token[1].toLowerCase();
        if (members && !(inClass && isNegated)) return inClass ? members : `[${isNegated ? "^" : ""}${members}]`;
        if (members || /[bB]/.test(token[1])) this.usesAsciiRules = true;
        return token === "\\Z" ? "\\z" : token;
      })
      .join("");
  }

  get names(): Readonly<Record<string, number>> {
    return this.compiled.namedGroups();
  }

  find(text: string, anchor: Anchor, all = false): PatternMatch[] {
    if (this.usesAsciiRules && /(?![\0-\x7f])[\p{L}\p{N}\p{Z}]/u.test(text))
      unsure("this pattern is modelled only for ASCII");
    const found = this.run(text, anchor, all);
    if (!this.hasLooseEnd || !text.endsWith("\n") || anchor === "fullmatch") return found;
    // Python's `$` also matches before a last line feed.
    const shorter = this.run(text.slice(0, -1), anchor, all);
    return !found.length || JSON.stringify(found) === JSON.stringify(shorter)
      ? shorter
      : unsure("this use of $ is not modelled");
  }

  private run(text: string, anchor: Anchor, all: boolean): PatternMatch[] {
    spend(this.source.length, (text.length * this.source.length) / 8);
    const matcher: Matcher = this.compiled.matcher(text);
    const found: PatternMatch[] = [];
    while (anchor === "search" ? matcher.find() : anchor === "match" ? matcher.lookingAt() : matcher.matches()) {
      const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, index) => matcher.group(index));
      found.push({ groups, start: matcher.start(), end: matcher.end() });
      if (!all) break;
      spend(groups.length, text.length / 8);
      if (matcher.start() === matcher.end()) unsure("empty matches are not modelled");
    }
    return found;
  }

  match({ groups }: PatternMatch): Native {
    const group = (key: Value): Value => {
      const found = groups[typeof key === "string" ? (lookUp(this.names, key) ?? -1) : Number(asInteger(key))];
      return found === undefined ? unsure("a group is missing") : found;
    };
    const call = (method: string, args: Args): Value | undefined => {
      const { positional } = args;
      if (method === "group" || method === "__getitem__")
        return positional.length > 1 ? tuple(positional.map(group)) : group(positional[0] ?? 0n);
      take(args);
      if (method === "groups") return tuple(groups.slice(1));
      return method === "groupdict" ? dict(Object.keys(this.names).map((name) => [name, group(name)])) : undefined;
    };
    return { kind: "native", type: "re.Match", call };
  }

  call(method: string, args: Args): Value | undefined {
    if (method === "sub") return this.substitute(...(take(args, "repl", "string").map(asString) as [string, string]));
    const text = asString(take(args, "string")[0]);
    if (method === "search" || method === "match" || method === "fullmatch")
      return this.find(text, method).map((each) => this.match(each))[0] ?? null;
    const all = this.find(text, "search", true);
    if (method === "finditer")
      return lazySequence(
        "iterator",
        all.map((each) => this.match(each)),
        [],
      );
    if (method === "split") return list(pieces(text, all, ({ groups }) => groups.slice(1)));
    if (method !== "findall") return undefined;
    return list(
      all.map(({ groups }) =>
        groups.length > 2 ? tuple(groups.slice(1).map((each) => each ?? "")) : (groups.at(-1) ?? ""),
      ),
    );
  }

  private substitute(template: string, text: string): string {
    const expand = ({ groups }: PatternMatch): Groups => [
      sized(
        template.replace(/\\(\d+|.?)/gs, (_, code: string) => {
          const group = /^[1-9]$/.test(code) ? groups[Number(code)] : code === "n" ? "\n" : undefined;
          return group === undefined ? unsure("this replacement is not modelled") : (group ?? "");
        }),
      ),
    ];
    return sized(pieces(text, this.find(text, "search", true), expand).join(""));
  }
}

/** The text between the matches, with what `replace` gives for each. */
function pieces(
  text: string,
  all: readonly PatternMatch[],
  replace: (found: PatternMatch) => Groups,
): (string | null)[] {
  return [
    ...all.flatMap((found, at) => [text.slice(all[at - 1]?.end ?? 0, found.start), ...replace(found)]),
    text.slice(all.at(-1)?.end ?? 0),
  ];
}

function compile(source: Value | undefined, flags: Value = 0n): Native {
  if (is(source, "native") && source.type === "re.Pattern") return source;
  const [text, options] = [asString(source), asInteger(flags)];
  let pattern: Pattern | undefined;
  return {
    kind: "native",
    type: "re.Pattern",
    key: `${options} ${text}`,
    call: (method, args) => (pattern ??= new Pattern(text, options)).call(method, args),
  };
}

/** `names` are the method's parameters; `count` and `maxsplit` come next, and are not modelled. */
const shortcut =
  (method: string, names: string[], hasCount = false): Model =>
  (args) => {
    const [source, ...rest] = take(args, "pattern", ...names, ...(hasCount ? [""] : []), "flags");
    const flags = rest.pop();
    if (hasCount && rest.pop()) unsure("a count is not modelled");
    return (
      compile(source, flags).call(method, {
        positional: rest.map((each) => known(each ?? null)),
        keywords: new Map(),
      }) ?? null
    );
  };

export const PATTERN_MODELS: Readonly<Record<string, Model>> = {
  "re.compile": (args) => compile(...(take(args, "pattern", "flags") as [Value, Value?])),
  "re.escape": (args) => asString(take(args, "pattern")[0]).replace(/[()[\]{}?*+\-|^$\\.&~# \t\n\r\v\f]/g, "\\$&"),
  "re.sub": shortcut("sub", ["repl", "string"], true),
  "re.split": shortcut("split", ["string"], true),
  ...Object.fromEntries(
    ["search", "match", "fullmatch", "findall", "finditer"].map((name) => [`re.${name}`, shortcut(name, ["string"])]),
  ),
};
